// Literals that mean the same to psql and to the server, whatever standard_conforming_strings says.
import type { ScriptDialect } from "../../sql/script.ts";
import { hexText } from "../../values/read.ts";
import { PostgresDialect } from "./dialect.ts";
import { advanceSequenceSql } from "./sequences.ts";

const dialect = new PostgresDialect();
const SPECIAL = /[\\\p{Cc}]/gu;
const ESCAPES: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function quoteText(text: string): string {
  const escaped = text.replace(
    SPECIAL,
    (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return (escaped === text ? "" : "E") + dialect.quoteText(escaped);
}

export const script: ScriptDialect = {
  dialect,
  opening: [
    "SET client_encoding = 'UTF8'",
    "BEGIN",
    "SET LOCAL TimeZone = 'UTC'",
    "SET LOCAL IntervalStyle = 'postgres'",
    "SET CONSTRAINTS ALL DEFERRED",
  ],
  closing: ["COMMIT"],
  unsafeInName: /\p{Cc}/u,
  hasArrays: true,
  utcSuffix: "+00",
  text: (text) => text.includes("\0") ? undefined : quoteText(text),
  bytes: (bytes) => quoteText(hexText(bytes)),
  bits: (digits) => `B'${digits}'`,
  float(value) {
    // A bare number is read as a decimal, which has no negative zero.
    if (Object.is(value, -0)) return "'-0'";
    return Number.isFinite(value) ? String(value) : `'${value}'`;
  },
  specialDecimal: quoteText,
  advanceCounter: (table, column) => advanceSequenceSql(dialect, table, { name: column.name }),
};
