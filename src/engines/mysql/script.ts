// Literals that mean the same to the mysql client and to the server, whatever NO_BACKSLASH_ESCAPES says.
import { Buffer } from "node:buffer";
import { hexLiteral, type ScriptDialect } from "../../sql/script.ts";
import { MysqlDialect } from "./dialect.ts";

const dialect = new MysqlDialect({ sqlMode: "", version: "" });

export const script: ScriptDialect = {
  dialect,
  opening: [
    "SET NAMES utf8mb4",
    "SET @rowlens_mode = @@sql_mode, @rowlens_zone = @@time_zone",
    "SET sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00'",
    "START TRANSACTION",
  ],
  closing: ["COMMIT", "SET sql_mode = @rowlens_mode, time_zone = @rowlens_zone"],
  unsafeInName: /[\\\p{Cc}]/u,
  utcSuffix: "",
  // The client drops a carriage return before a line feed, and refuses a NUL.
  text: (text) => /[\\\p{Cc}]/u.test(text) ? `_utf8mb4 ${hexLiteral(Buffer.from(text))}` : dialect.quoteText(text),
  bytes: hexLiteral,
  bits: (digits) => `b'${digits}'`,
  float: (value) => Number.isFinite(value) ? String(value) : undefined,
  specialDecimal: () => undefined,
};
