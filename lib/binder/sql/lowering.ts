import { JobError } from "../../base/errors.js";
import { descendants, type Syntax, type SyntaxCte, selectNode } from "../../sql/syntax.js";
import { aliased, type Relation } from "../relation.js";
import { shortReason } from "./errors.js";
import { inOneTask } from "./fallback.js";
import { type Environment, Unsupported } from "./scope.js";
import { bindSelect } from "./select.js";
import { bindSetOperation } from "./set-operation.js";

/**
 * Lowers a query, which DuckDB has found valid, to operators. Where some part has none, the smallest query around that
 * part which can stand by itself runs in one task.
 */
export async function lower(node: Syntax, environment: Environment): Promise<Relation> {
  try {
    const ctes = node.cte_map?.map ?? [];
    // By itself, such a CTE might never end.
    if (ctes.some(({ value }) => value.query.node.cte_name !== undefined) && descendants(node).some(stopsEarly))
      throw new Unsupported("a recursive CTE that a LIMIT may end");
    const inside = ctes.reduce(withCte, environment);
    if (node.type === "SELECT_NODE") return await bindSelect(node, inside);
    if (node.type === "SET_OPERATION_NODE") return await bindSetOperation(node, inside);
    throw new Unsupported("a recursive CTE");
  } catch (error) {
    // A collation would not leave the task, so the whole statement must be in it.
    if (!(error instanceof JobError) || descendants(node).some((part) => part.class === "COLLATE")) throw error;
    return inOneTask(standingAlone(node), environment, shortReason(error)).catch((refusal) => {
      throw refusal instanceof JobError ? error : refusal;
    });
  }
}

function stopsEarly({ modifiers = [] }: Syntax): boolean {
  const has = (kind: string): boolean => modifiers.some(({ type }) => type === kind);
  return has("LIMIT_MODIFIER") && !has("ORDER_MODIFIER");
}

function standingAlone(node: Syntax): Syntax {
  if (node.cte_name === undefined) return node;
  const { aliases = [], key_targets = [] } = node as Partial<SyntaxCte["value"]>;
  const value = { aliases, key_targets, query: { node }, materialized: "CTE_MATERIALIZE_DEFAULT" };
  const map = [{ key: node.cte_name, value }];
  return selectNode({ cte_map: { map }, from_table: { type: "BASE_TABLE", table_name: node.cte_name } });
}

/** A CTE is bound when it is first used, and computed once however often it is. */
function withCte(environment: Environment, { key, value }: SyntaxCte): Environment {
  let rows: Relation | undefined;
  return {
    ...environment,
    async table(reference) {
      if (reference.schema_name || reference.table_name?.toLowerCase() !== key.toLowerCase())
        return environment.table(reference);
      if (!rows || value.materialized === "CTE_MATERIALIZE_NEVER") rows = await lower(value.query.node, environment);
      return aliased(rows, value.aliases);
    },
  };
}
