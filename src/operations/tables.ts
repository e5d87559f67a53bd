import { hasCode } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import { loose } from "../base/names.ts";
import { mermaid } from "../formats/write/mermaid.ts";
import { isUnreadableTable } from "../lens/catalog.ts";
import { decodePosition, encodePosition } from "../query/paging.ts";
import { capRows } from "../read/page.ts";
import { allRows, fixedRows } from "../read/rows.ts";
import type { Call } from "../session/call.ts";
import { text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { displayName, type Table } from "../sql/schema.ts";
import { TEXT } from "../values/types.ts";
import { PAGE } from "./common_inputs.ts";

/** Names are short, so a server's page of them can be longer than its page of rows. */
const NAMES_PER_ROW = 5;

async function diagram({ connection, notes }: Call, wanted: (name: string) => boolean): Promise<string> {
  const tables: Table[] = [];
  for (const summary of await connection.catalog.tables()) {
    if (!wanted(displayName(summary))) continue;
    try {
      const table = await connection.catalog.table(summary);
      if (table) tables.push(table);
    } catch (error) {
      if (!isUnreadableTable(error)) throw error;
      notes.add(`skipped: ${error.message}`);
    }
  }
  return mermaid(tables);
}

export const tables = operation({
  name: "tables",
  summary: "List the specs, tables and views",
  examples: ["tables", "tables --format mermaid"],
  access: "read",
  offline: true,
  inputs: { search: text("text", "only names that have this in them"), after: PAGE.after },
  positional: [],
  async run({ search = "", after }, call) {
    const { policy, connection, targets } = call;
    const wanted = (name: string): boolean => loose(name).includes(loose(search));
    const profiles = call.profiles.length > 1 ? call.profiles : undefined;
    // The other profiles must be found even when this one is down.
    const { listed, error } = await (policy.specsOnly ? Promise.resolve([]) : connection.open().then(() =>
      connection.catalog.tables()
    )).then(
      (listed) => ({ listed, error: undefined }),
      (error) =>
        policy.served && profiles && hasCode(error, "connection")
          ? { listed: [], error: error.toJSON() }
          : Promise.reject(error),
    );
    const all = [
      ...targets.specs.names.map((name) => [name, "spec"]),
      ...listed.map((table) => [displayName(table), table.kind]),
    ];
    const offset = after === undefined ? 0 : decodePosition(after, search, 0).offset;
    const columns = ["name", "kind"].map((name) => ({ name, type: TEXT }));
    const caps = policy.caps && { ...policy.caps, rows: policy.caps.rows * NAMES_PER_ROW };
    const found = fixedRows(columns, all.filter(([name]) => wanted(name!)).slice(offset));
    const rows = await allRows(
      capRows(
        caps,
        found,
        (nth) => encodePosition({ offset: offset + nth }, search),
      ),
    );
    return {
      kind: "report",
      result: { tables: rows.map((row) => recordOf(["name", "kind"], row)), profiles, error, ...found.page },
      rows: fixedRows(columns, rows),
      listing: true,
      diagram: () => diagram(call, wanted),
    };
  },
});
