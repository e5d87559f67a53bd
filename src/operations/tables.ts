import { hasCode } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import { loose } from "../base/names.ts";
import { allowsReading, limitsRows } from "../lens/guards.ts";
import { decodePosition, encodePosition } from "../query/paging.ts";
import { diagram } from "../read/diagram.ts";
import { capRows } from "../read/page.ts";
import { allRows, fixedRows } from "../read/rows.ts";
import { type Call, readContext } from "../session/call.ts";
import { flag, text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { displayName, type TableSummary } from "../sql/schema.ts";
import { INTEGER, TEXT, type Value } from "../values/types.ts";
import { PAGE } from "./common_inputs.ts";

/** Names are short, so a server's page of them can be longer than its page of rows. */
const NAMES_PER_ROW = 5;

const COLUMNS = [{ name: "name", type: TEXT }, { name: "kind", type: TEXT }];
const ESTIMATE = { name: "estimated_rows", type: INTEGER };

/** A spec, or one of the database's tables. */
interface Entry {
  name: string;
  table?: TableSummary;
}

/** The database's tables. The other profiles must be found even when this one is down, so then it gives the error. */
async function listTables({ policy, connection, profiles }: Call): Promise<{ listed: TableSummary[]; error?: object }> {
  if (policy.specsOnly) return { listed: [] };
  try {
    await connection.open();
    return { listed: await connection.catalog.tables() };
  } catch (error) {
    if (policy.served && profiles.length > 1 && hasCode(error, "connection")) {
      return { listed: [], error: error.toJSON() };
    }
    throw error;
  }
}

/** On a server, the spec that has a table's name stands in for it, and may keep rows from the caller. */
async function hidesRows({ policy, targets }: Call, table: TableSummary): Promise<boolean> {
  const spec = policy.served ? await targets.specs.find(table.name) : undefined;
  return spec !== undefined && (limitsRows(spec) || !allowsReading(spec));
}

function rowOf({ name, table }: Entry): Value[] {
  return [name, table?.kind ?? "spec"];
}

async function rowsWithEstimates(call: Call, entries: readonly Entry[]): Promise<Value[][]> {
  const open = new Set<TableSummary>();
  for (const { table } of entries) if (table && !await hidesRows(call, table)) open.add(table);
  const estimates = open.size > 0 ? await call.connection.catalog.estimates([...open]) : undefined;
  return entries.map((entry) => {
    const estimate = entry.table && open.has(entry.table) ? estimates?.get(entry.name) : undefined;
    return [...rowOf(entry), estimate ?? null];
  });
}

export const tables = operation({
  name: "tables",
  summary: "List the specs, tables and views",
  examples: ["tables", "tables --estimates", "tables --format mermaid"],
  access: "read",
  offline: true,
  inputs: {
    search: text("text", "only names that have this in them"),
    estimates: flag("add estimated_rows, the engine's estimate of each table's rows, as a terminal does"),
    after: PAGE.after,
  },
  positional: [],
  async run({ search = "", estimates, after }, call) {
    const { policy, targets } = call;
    const wanted = (name: string): boolean => loose(name).includes(loose(search));
    const profiles = call.profiles.length > 1 ? call.profiles : undefined;
    const { listed, error } = await listTables(call);
    const all: Entry[] = [
      ...targets.specs.names.map((name) => ({ name })),
      ...listed.map((table) => ({ name: displayName(table), table })),
    ];
    const offset = after === undefined ? 0 : decodePosition(after, search, 0).offset;
    const caps = policy.caps && { ...policy.caps, rows: policy.caps.rows * NAMES_PER_ROW };
    // One more than fits shows that there is another page.
    const entries = all.filter(({ name }) => wanted(name)).slice(offset, caps && offset + caps.rows + 1);
    const found = (estimates ?? call.onScreen)
      ? fixedRows([...COLUMNS, ESTIMATE], await rowsWithEstimates(call, entries))
      : fixedRows(COLUMNS, entries.map(rowOf));
    const names = found.columns.map(({ name }) => name);
    const rows = await allRows(
      capRows(
        caps,
        found,
        (nth) => encodePosition({ offset: offset + nth }, search),
      ),
    );
    return {
      kind: "report",
      result: { tables: rows.map((row) => recordOf(names, row)), profiles, error, ...found.page },
      rows: fixedRows(found.columns, rows),
      listing: true,
      diagram: () => diagram(readContext(call), wanted),
    };
  },
});
