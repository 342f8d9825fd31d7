import { type Expression, NULL, text } from "../plan/expression.js";
import type { Database } from "../sql/database.js";
import {
  bigIntOf,
  castNode,
  constantNode,
  doubleOf,
  printSyntax,
  type SyntaxType,
  type SyntaxValue,
} from "../sql/syntax.js";
import { cast, literal } from "../sql/text.js";

const PLAIN_TYPE =
  /^(BOOLEAN|U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|FLOAT|DOUBLE|VARCHAR|DATE|TIMESTAMP|INTERVAL)$/;

/** Written so that DuckDB reads it back with the same value and type. */
export async function bindLiteral(constant: SyntaxValue, database: Database): Promise<Expression> {
  const { id: type, type_info: info } = constant.type;
  const signed = (sql: string): Expression => ({ kind: "literal", sql: sql.startsWith("-") ? `(${sql})` : sql, type });
  if (constant.is_null) return NULL;
  switch (type) {
    case "VARCHAR":
      return text(String(constant.value));
    case "INTEGER":
    case "BIGINT":
    case "HUGEINT":
    case "UHUGEINT":
      return signed(String(unscaledValue(constant)));
    case "DECIMAL": {
      const { width = 0, scale = 0 } = info ?? {};
      const value = unscaledValue(constant);
      const digits = String(value < 0 ? -value : value).padStart(width, "0");
      return signed(`${value < 0 ? "-" : ""}${digits.slice(0, width - scale)}.${digits.slice(width - scale)}`);
    }
    case "DOUBLE": {
      const value = doubleOf(constant);
      if (Object.is(value, -0)) return signed("-0e0");
      return signed(Number.isFinite(value) ? value.toExponential() : cast(literal(String(value)), type));
    }
    default:
      return signed(await printSyntax(database, constantNode(constant)));
  }
}

function unscaledValue({ value }: SyntaxValue): bigint {
  if (typeof value !== "object") return BigInt(value ?? 0);
  return "upper" in value ? (bigIntOf(value.upper) << 64n) + bigIntOf(value.lower) : bigIntOf(value);
}

export async function typeText(type: SyntaxType, database: Database): Promise<string> {
  if (PLAIN_TYPE.test(type.id) && !type.type_info) return type.id;
  if (type.id === "DECIMAL" && type.type_info) return `DECIMAL(${type.type_info.width},${type.type_info.scale})`;
  if (type.id === "BIT") return type.id;
  const printed = await printSyntax(database, castNode(constantNode({ type: { id: "NULL" }, is_null: true }), type));
  return printed.slice("CAST(NULL AS ".length, -1);
}

/** One instant, in any of the types that DuckDB gives the time in. */
export function clockLiteral(now: Date, type: string): Expression {
  const [date = "", time = ""] = now.toISOString().slice(0, -1).split("T");
  const parts = type === "DATE" ? date : type.startsWith("TIMESTAMP") ? `${date} ${time}` : time;
  return { kind: "cast", input: text(type.endsWith("ZONE") ? `${parts}+00` : parts), type };
}
