// The engines' own command-line clients, and a table for them to write out.
import { spawnSync } from "node:child_process";
import type { Scratch } from "./scratch.ts";

export const CLIENTS = { postgres: "psql", mysql: "mariadb", sqlite: "sqlite3" };
export const hasClients = Object.values(CLIENTS).every((client) => !spawnSync(client, ["--version"]).error);

/** MySQL's password goes in MYSQL_PWD. */
export function clientArguments(db: Scratch): string[] {
  const url = URL.parse(db.url);
  return db.pick({
    postgres: ["-Xq", "-v", "ON_ERROR_STOP=1", db.url],
    mysql: ["--no-defaults", `-h${url?.hostname}`, `-P${url?.port || 3306}`, `-u${url?.username}`, db.name],
    sqlite: ["-bail", db.url],
  });
}

type Column = [name: string, type: string, first: string, second: string];

const COMMON: Column[] = [
  ["body", "TEXT", `'"quote, tab\t, \\N, back\\slash\nline\r\nŁódź 😀 '`, "''"],
  ["small", "SMALLINT", "-32768", "0"],
  ["big", "BIGINT", "9223372036854775807", "-9007199254740993"],
  ["price", "DECIMAL(10,2)", "0.99", "-1234.5"],
  ["ratio", "DOUBLE PRECISION", "0.14285714285714285", "1e300"],
  ["flag", "BOOLEAN", "TRUE", "FALSE"],
  ["born", "DATE", "'1900-02-28'", "'2026-03-04'"],
  ["opens", "TIME(3)", "'09:30:00.25'", "'00:00:00'"],
  ["doc", "JSON", `'{"a":[1,"é\\n",null]}'`, `'"text"'`],
];
const OWN: Record<string, Column[]> = {
  postgres: [
    ["raw", "BYTEA", "'\\x00ff0a095c22'", "''"],
    ["seen", "TIMESTAMPTZ", "'2026-03-08 02:30:00.123456+05:30'", "'infinity'"],
    ["stamp", "TIMESTAMP", "'2026-03-08 02:30:00'", "'0044-03-15 12:00:00 BC'"],
    ["single", "REAL", "0.1", "'NaN'"],
    ["exact", "NUMERIC", "0.98999999999999999111", "1.500"],
    ["code", "CHAR(4)", "'ab'", "'NA'"],
    ["tags", "TEXT[]", `'{"a b","c\\"",NULL}'`, "'{}'"],
    ["token", "UUID", "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'", "NULL"],
    ["span", "INTERVAL", "'1 year 2 days 03:04:05'", "'-1 second'"],
    ["cash", "MONEY", "1234.5", "-1"],
    ["bits", "BIT(4)", "B'0101'", "B'0000'"],
    ["host", "INET", "'10.0.0.1/8'", "'::1'"],
    ["during", "DATERANGE", "'[2026-01-01,2026-02-01)'", "'empty'"],
    ["tree", "JSONB", "'[1.50]'", "'null'"],
  ],
  mysql: [
    ["raw", "BLOB", "X'00ff0a095c22'", "''"],
    ["seen", "TIMESTAMP(6) NULL", "'2026-03-08 02:30:00.123456'", "NULL"],
    ["stamp", "DATETIME", "'2026-03-08 02:30:00'", "'1000-01-01'"],
    ["single", "FLOAT", "0.1", "-3"],
    ["fixed", "BINARY(2)", "X'c3a9'", "'12'"],
    ["bits", "BIT(12)", "53", "2817"],
    ["bit", "BIT(1)", "1", "0"],
    ["made", "YEAR", "2026", "1901"],
    ["size", "ENUM('s','m')", "'m'", "'s'"],
    ["colours", "SET('red','blue')", "'red,blue'", "''"],
    ["place", "POINT", "POINT(1, 2)", "NULL"],
  ],
  sqlite: [
    ["raw", "BLOB", "X'00ff0a095c22'", "X'4142'"],
    ["stamp", "DATETIME", "'2026-03-08 02:30:00'", "'2026-03-08 02:30:00.123'"],
  ],
};

/** Makes `original`, with two rows of every type and one of NULLs, and its empty `twin`. Gives the columns' names. */
export async function everyType(db: Scratch): Promise<string[]> {
  const columns = [...COMMON, ...OWN[db.engine]!];
  for (const table of ["original", "twin"]) {
    await db.sql(`CREATE TABLE ${table} (id INTEGER PRIMARY KEY, ${columns.map(([name, type]) => `${name} ${type}`)})`);
  }
  const rows = [2, 3].map((at) => `(${at}, ${columns.map((column) => column[at])})`).join();
  await db.sql(`INSERT INTO original VALUES ${db.engine === "mysql" ? rows.replaceAll("\\", "\\\\") : rows}`);
  await db.sql("INSERT INTO original (id) VALUES (4)");
  return ["id", ...columns.map(([name]) => name)];
}
