// What an engine says about a script of INSERT statements that its own client will run, with no connection to it.
import { Buffer } from "node:buffer";
import type { Dialect } from "./dialect.ts";
import type { Sql } from "./fragment.ts";
import type { Column, TableName } from "./schema.ts";

export const SCRIPT_DIALECTS = ["postgres", "mysql", "sqlite"] as const;
export type ScriptDialectName = typeof SCRIPT_DIALECTS[number];

/** What a caller asks of a script. */
export interface ScriptRequest {
  dialect?: ScriptDialectName;
  /** The table to insert into. */
  into?: string;
}

/** Each literal is SQL text, or undefined for a value that the engine cannot store. */
export interface ScriptDialect {
  dialect: Dialect;
  /** Statements that begin the transaction, and pin the settings that the literals rely on. */
  opening: string[];
  closing: string[];
  /** Characters in a name that the engine's client would not pass on as they are. */
  unsafeInName: RegExp;
  /** The most digits that a decimal column keeps, where its declaration does not decide. */
  decimalDigits?: number;
  /** It reads PostgreSQL's array literals. Other engines get a JSON list. */
  hasArrays?: boolean;
  /** What marks a timestamp as being in UTC. */
  utcSuffix: string;
  text(text: string): string | undefined;
  bytes(bytes: Uint8Array): string;
  /** A string of binary digits, where the engine has a type for them. */
  bits?(digits: string): string;
  float(value: number): string | undefined;
  /** A decimal that is NaN or infinite. */
  specialDecimal(text: string): string | undefined;
  /** Moves a column's counter past the keys that were inserted, where the engine does not. */
  advanceCounter?(table: TableName, column: Column): Sql;
}

export function hexLiteral(bytes: Uint8Array): string {
  return `X'${Buffer.from(bytes).toString("hex")}'`;
}
