import { sql } from "shoal";

/** SQL that a test has as a string. */
export const raw = (text: string) => sql(Object.assign([text], { raw: [text] }));
