// The operations over many tables: pull, diff, apply and copy.
import { RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { fixedRows } from "../read/rows.ts";
import { type Call, writeContext } from "../session/call.ts";
import { choice, flag, type Input, names, required, text, texts } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import type { SyncContext } from "../sync/context.ts";
import { INTEGER, TEXT } from "../values/types.ts";
import { SYNC_MODES } from "../write/modes.ts";
import type { WriteContext } from "../write/transaction.ts";
import { FILTER, ROW, TARGET, WRITE } from "./common_inputs.ts";

const matches = texts("table=fields", "the fields that pick out one row of a table, with commas between them");

/** `TABLE=FIELDS` as it is typed, or an object with the fields of each table. */
const match: Input<Map<string, string[]>> = {
  ...matches,
  parse(value) {
    const typed = isRecord(value) ? Object.entries(value).map((pair) => pair.join("=")) : matches.parse(value);
    return typed && new Map(typed.map((pair) => {
      const [, table, fields] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
      if (table && fields) return [table.trim(), fields.split(",").map((field) => field.trim())];
      throw new RowlensError("usage", "--match needs TABLE=FIELDS here", "Write it as in --match album=title,artist.");
    }));
  },
};

const MATCHING = {
  match,
  keepKeys: flag("match and copy keys as they are, to clone a database"),
  omit: names("fields", "leave out a field of every table that has it, or one TABLE.FIELD"),
  mode: choice(SYNC_MODES, "mode", "with ensure, rows are only added; default: upsert"),
};

const TABLES = {
  targets: texts("target", "the tables or specs; default: all"),
  where: texts("filter", "only these rows of the tables that are named"),
  ...MATCHING,
};

const SOURCE = required(text("source", "a folder, a workbook, or another database's URL, file or profile"));

function writingContext(call: Call): SyncContext & WriteContext {
  const { targets, progress, withDatabase } = call;
  return { ...writeContext(call), targets, progress, withDatabase };
}

export const pull = operation({
  name: "pull",
  summary: "Save tables as files for version control, with no generated keys",
  examples: ["pull data department office"],
  access: "read",
  needs: "local",
  inputs: { folder: required(text("folder", "a folder, or a workbook's name that ends in .xlsx")), ...TABLES },
  positional: ["folder", "targets"],
  async run(args, call) {
    const tables = await (await import("../sync/pull.ts")).pull(call, args);
    const columns = [{ name: "table", type: TEXT }, { name: "rows", type: INTEGER }, { name: "match", type: TEXT }];
    return {
      kind: "report",
      result: { tables: Object.fromEntries(tables.map(({ table, ...facts }) => [table, facts])) },
      rows: fixedRows(columns, tables.map(({ table, rows, match }) => [table, rows, match.join(", ")])),
    };
  },
});

export const diff = operation({
  name: "diff",
  summary: "Show how this database differs from files or another one; exit 1 if it does",
  examples: ["diff data", "diff data office --format markdown"],
  access: "read",
  needs: "local",
  inputs: { source: SOURCE, ...TABLES },
  positional: ["source", "targets"],
  async run(args, call) {
    return { kind: "difference", difference: await (await import("../sync/diff.ts")).diff(call, args) };
  },
});

export const apply = operation({
  name: "apply",
  summary: "Make this database agree with files or another one, in one transaction",
  examples: ["apply data --dry-run", "apply data --prune --max-rows 50"],
  access: "write",
  needs: "local",
  inputs: { source: SOURCE, ...TABLES, prune: flag("also delete the rows that the source lacks"), ...WRITE },
  positional: ["source", "targets"],
  async run(args, call) {
    const { apply } = await import("../sync/apply.ts");
    return { kind: "write", summary: await apply(writingContext(call), args) };
  },
});

export const copy = operation({
  name: "copy",
  summary: "Copy rows to another database, with their parents and any of their children",
  examples: ["copy department Sales --with employees --to empty.db"],
  access: "write",
  needs: "local",
  inputs: {
    target: TARGET.target,
    key: { ...ROW, help: "a row's key or label; repeat for several" },
    where: FILTER.where,
    all: flag("copy every row; needed when there is no key and no filter"),
    to: required(text("database", "the database that receives them: a URL, a file or a profile")),
    with: names("lists", "the children to take along, as in invoices.invoice_lines"),
    ...MATCHING,
    ...WRITE,
  },
  positional: ["target", "key"],
  async run(args, call) {
    const { copy } = await import("../sync/copy.ts");
    return { kind: "write", summary: await copy(writingContext(call), args) };
  },
});
