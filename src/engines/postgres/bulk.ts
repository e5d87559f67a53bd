// Loads many rows with COPY, and keeps sequences ahead of the keys that were loaded.
import type { BulkWriter, Runner } from "../../sql/driver.ts";
import { param, raw, render, sql } from "../../sql/fragment.ts";
import { multirowInserter } from "../../sql/multirow.ts";
import { displayName } from "../../sql/schema.ts";
import { columnList, tableId } from "../../sql/statements.ts";
import { chunks } from "../../values/cells.ts";
import { hexText } from "../../values/read.ts";
import type { Cell } from "../../values/types.ts";
import type { PostgresDriver } from "./driver.ts";
import { beneath, oidOf, type PostgresTable } from "./relations.ts";
import { advanceSequenceSql } from "./sequences.ts";

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const PIECE_ROWS = 512;
const NEEDS_ESCAPE = /[\\\t\n\r]/;

/** SET CONSTRAINTS takes every constraint of that name in the schema, so one with a namesake is left as it is. */
const DEFERRABLE_UNIQUES = `SELECT string_agg(format('%s.%I', connamespace::regnamespace, conname), ', ')
  FROM pg_constraint k WHERE conrelid = ANY(${beneath(`(${oidOf("$1::text", "$2::text")})`)})
    AND contype IN ('p', 'u', 'x') AND condeferrable AND NOT condeferred AND has_schema_privilege(connamespace, 'USAGE')
    AND NOT EXISTS(SELECT FROM pg_constraint WHERE conname = k.conname AND connamespace = k.connamespace AND oid <> k.oid)`;

/** Their names, as a list in SQL. */
async function deferrableUniques(runner: Runner, { name, schema }: PostgresTable): Promise<string | undefined> {
  const { rows } = await runner.run({ text: DEFERRABLE_UNIQUES, params: [name, schema ?? null] }, { brief: true });
  return rows[0]?.[0]?.toString();
}

function copyText(cell: Cell): string {
  if (typeof cell === "string") {
    return NEEDS_ESCAPE.test(cell) ? cell.replace(/[\\\t\n\r]/g, (char) => ESCAPES[char]!) : cell;
  }
  if (cell === null) return "\\N";
  return cell instanceof Uint8Array ? `\\${hexText(cell)}` : String(cell);
}

/** The server reads one piece while the next is spelled. */
function* copyPieces(rows: readonly Cell[][]): Generator<string> {
  for (const some of chunks(rows, PIECE_ROWS)) {
    let piece = "";
    for (const row of some) {
      for (let i = 0; i < row.length; i++) piece += copyText(row[i]!) + (i === row.length - 1 ? "\n" : "\t");
    }
    yield piece;
  }
}

export function postgresBulk(runner: Runner, driver: PostgresDriver): BulkWriter {
  const insertValues = multirowInserter(runner, 512);
  return {
    // Each COPY costs a round trip, and the set-up of its foreign key checks.
    loadRows: 8192,

    async insert(table, columns, rows) {
      if (rows.length < 50 || columns.length === 0 || table.kind === "view" || table.rewritten) {
        return await insertValues(table, columns, rows);
      }
      const { text } = render(sql`COPY ${tableId(table)} (${columnList(columns)}) FROM STDIN`, runner.dialect);
      return await runner.watch(text, () => driver.copyIn(text, copyPieces(rows)));
    },

    async deferUniques(table: PostgresTable) {
      const names = table.deferrable ? await deferrableUniques(runner, table) : undefined;
      async function setMode(mode: string): Promise<void> {
        if (names) await runner.run({ text: `SET CONSTRAINTS ${names} ${mode}`, params: [] });
      }
      await setMode("DEFERRED");
      return () => setMode("IMMEDIATE");
    },

    async advanceCounters(table) {
      for (const column of table.columns.filter(({ auto, type }) => auto && type.kind === "integer")) {
        await runner.run(advanceSequenceSql(runner.dialect, table, column));
      }
    },

    async lock(table) {
      await runner.run(sql`SELECT pg_advisory_xact_lock(hashtext('rowlens'), hashtext(${param(displayName(table))}))`);
    },

    deferredCheck() {
      return Promise.resolve(async () => {
        await runner.run(raw("SET CONSTRAINTS ALL IMMEDIATE"));
      });
    },
  };
}
