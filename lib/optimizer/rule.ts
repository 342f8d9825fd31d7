import type { Plans } from "../plan/traversal.js";
import type { TypeChecker } from "../plan/type-checker.js";

/** From a job's plans to others that give the same rows. A node that was shared stays shared. */
export interface Rule {
  readonly name: string;
  apply(plans: Plans, types: TypeChecker): Plans | Promise<Plans>;
}
