import { type ColumnType, integerRange } from "../../values/types.ts";

/** A number that is a time as it stands, and not a spreadsheet's count of days: Unix time, ticks or a Julian day. */
const TIME_NUMBER = /^(-?\d{8,19}|24\d{5})(\.\d+)?$/;

/** SQLite takes any text as a type. This follows its affinity rules, and the names in common use. */
export function sqliteType(declared: string): ColumnType {
  const name = declared.toUpperCase();
  const base = { name: declared.toLowerCase() || "any", dynamic: true };
  if (/^(UNSIGNED )?(BIG |U|TINY|SMALL|MEDIUM|BIG)?INT(EGER|\d+)?\b/.test(name)) {
    return { ...base, kind: "integer", ...integerRange(64) };
  }
  if (name.includes("INT")) return { ...base, kind: "any", numeric: true };
  if (name.startsWith("JSON")) return { ...base, kind: "json", numeric: !name.includes("TEXT") };
  if (/CHAR|CLOB|TEXT/.test(name)) return { ...base, kind: "text" };
  if (name === "" || name === "ANY") return { ...base, kind: "any" };
  if (/BLOB|BINARY|BYTEA/.test(name)) return { ...base, kind: "binary" };
  if (/REAL|FLOA|DOUB/.test(name)) return { ...base, kind: "float", specials: /^-?Infinity$/ };
  if (name.startsWith("BOOL")) return { ...base, kind: "boolean" };
  if (/^(DATETIME|TIMESTAMP)/.test(name)) return { ...base, kind: "timestamp", specials: TIME_NUMBER };
  if (name === "DATE") return { ...base, kind: "date", specials: TIME_NUMBER };
  if (name.startsWith("TIME")) return { ...base, kind: "time" };
  if (!/^(DEC|NUM|MONEY)/.test(name)) return { ...base, kind: "any", numeric: true };
  const [, precision, scale = "0"] = /\(\s*(\d+)\s*(?:,\s*(\d{1,3}))?/.exec(name) ?? [];
  return { ...base, kind: "decimal", numeric: true, scale: precision ? Number(scale) : undefined };
}
