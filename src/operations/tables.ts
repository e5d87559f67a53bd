import { hasCode } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import { loose } from "../base/names.ts";
import { decodePosition, encodePosition } from "../query/paging.ts";
import { diagram } from "../read/diagram.ts";
import { capRows } from "../read/page.ts";
import { allRows, fixedRows } from "../read/rows.ts";
import { type Call, readContext } from "../session/call.ts";
import { text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { displayName, type TableSummary } from "../sql/schema.ts";
import { TEXT } from "../values/types.ts";
import { PAGE } from "./common_inputs.ts";

/** Names are short, so a server's page of them can be longer than its page of rows. */
const NAMES_PER_ROW = 5;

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

export const tables = operation({
  name: "tables",
  summary: "List the specs, tables and views",
  examples: ["tables", "tables --format mermaid"],
  access: "read",
  offline: true,
  inputs: { search: text("text", "only names that have this in them"), after: PAGE.after },
  positional: [],
  async run({ search = "", after }, call) {
    const { policy, targets } = call;
    const wanted = (name: string): boolean => loose(name).includes(loose(search));
    const profiles = call.profiles.length > 1 ? call.profiles : undefined;
    const { listed, error } = await listTables(call);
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
      diagram: () => diagram(readContext(call), wanted),
    };
  },
});
