// Literals that the sqlite3 shell passes on whole, and that SQLite reads back exactly.
import { hexLiteral, type ScriptDialect } from "../../sql/script.ts";
import { chunks } from "../../values/cells.ts";
import { SqliteDialect } from "./dialect.ts";

const dialect = new SqliteDialect();
/** SQLite limits the depth of an expression, and each `||` in a run is a level. */
const LONGEST_RUN = 50;

function concatenated(parts: string[]): string {
  if (parts.length <= LONGEST_RUN) return parts.join(" || ");
  return concatenated([...chunks(parts, LONGEST_RUN)].map((run) => `(${run.join(" || ")})`));
}

/** The shell drops a carriage return before a line feed, and ends a line at a NUL. */
function text(given: string): string {
  const parts = given.match(/\p{Cc}|\P{Cc}+/gu) ?? [""];
  return concatenated(
    parts.map((part) => /^\p{Cc}/u.test(part) ? `char(${part.charCodeAt(0)})` : dialect.quoteText(part)),
  );
}

function float(value: number): string | undefined {
  if (Number.isNaN(value)) return undefined;
  if (!Number.isFinite(value)) return value > 0 ? "9e999" : "-9e999";
  if (Object.is(value, -0)) return "-0.0";
  const shortest = String(value);
  if (/^-?\d{1,15}$/.test(shortest)) return `${shortest}.0`;
  if (/^-?\d{1,11}\.\d{1,4}$/.test(shortest)) return shortest;
  // SQLite may read the shortest spelling as the next float, and a tiny number is further off still.
  if (Math.abs(value) < 1e-280) return `${float(value * 2 ** 120)} / ${2n ** 60n} / ${2n ** 60n}`;
  return Math.abs(value) < 1e15 ? value.toPrecision(17) : value.toExponential(16);
}

export const script: ScriptDialect = {
  dialect,
  opening: ["BEGIN", "PRAGMA defer_foreign_keys = ON"],
  closing: ["COMMIT"],
  unsafeInName: /\p{Cc}/u,
  decimalDigits: 15,
  utcSuffix: "",
  text,
  bytes: hexLiteral,
  float,
  specialDecimal: (given) => float(Number(given)),
};
