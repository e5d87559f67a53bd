import { RowlensError } from "../base/errors.ts";
import { fieldsOf, readAs } from "../base/pairs.ts";
import { parseExpressions } from "../query/expressions.ts";
import type { Answer } from "../session/answer.ts";
import type { Call } from "../session/call.ts";
import { type Args, objects, record, texts } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import type { Mode } from "../write/modes.ts";
import { ASSIGN, TARGET, TEXTUAL, WRITE } from "./common_inputs.ts";

const INPUTS = { ...TARGET, record: record("the fields and their values"), ...TEXTUAL, ...ASSIGN, ...WRITE };
export const MATCH = { match: texts("fields", "the fields that find an existing row") };

async function writeOne(mode: Mode, args: Args<typeof INPUTS & typeof MATCH>, call: Call): Promise<Answer> {
  const { assignmentsOf, keyOf, matchColumns, RowConverter, Upsert, written } = await import("./written.ts");
  const lens = await call.lens(args);
  const expressions = parseExpressions(args, lens, call.connection.dialect);
  const match = await matchColumns(lens, args.match);
  return await written(call, { ...args, lens, needsRollback: args.createLinks }, async (write) => {
    const { headings, values, lists } = await assignmentsOf(call.connection, lens, {
      ...expressions,
      record: args.record && readAs(args.record, args),
    });
    if (headings.length === 0 && (mode !== "insert" || !args.record)) {
      throw new RowlensError("usage", `${mode} needs a value for at least one field`, "Give pairs, as in name=Ann.");
    }
    const converter = await RowConverter.create(write, lens, {
      headings,
      lists,
      check: !args.noCheck,
      createLinks: args.createLinks,
    });
    const upsert = await Upsert.create(converter, mode, match);
    const id = await upsert.mergeOne(values);
    const note = await upsert.editedKeyNote();
    if (note) call.notes.add(note);
    return await keyOf(write, lens, id);
  });
}

const RECORDS = { records: objects("many records, to add in one transaction") };

async function writeMany({ records = [], ...args }: Args<typeof INPUTS & typeof RECORDS>, call: Call): Promise<Answer> {
  if (args.record?.names.length) {
    throw new RowlensError("usage", "insert has both record and records", "Give one of them.");
  }
  const { keysOf, written } = await import("./written.ts");
  const { insertMany } = await import("../write/insert_many.ts");
  const lens = await call.lens(args);
  const { set, setSql } = parseExpressions(args, lens, call.connection.dialect);
  const given = records.map((record) => readAs(fieldsOf(record), args));
  const request = { set, setSql, records: given, check: !args.noCheck, createLinks: args.createLinks };
  return await written(call, { ...args, lens, needsRollback: true }, async (write) => ({
    keys: await keysOf(write, lens, await insertMany(write, lens, request)),
  }));
}

export const insert = operation({
  name: "insert",
  summary: "Add one row, giving links by label",
  examples: ["insert employee name='Noor Haddad' email=noor@example.com department=Sales office=Lisbon"],
  access: "write",
  inputs: { ...INPUTS, ...RECORDS },
  positional: ["target", "pairs"],
  // Some clients fill in every optional list with an empty one.
  run: (args, call) =>
    args.records && (args.records.length > 0 || !args.record) ? writeMany(args, call) : writeOne("insert", args, call),
});

export const upsert = operation({
  name: "upsert",
  summary: "Change the given fields of the row that matches, or add it",
  examples: ["upsert department name=Legal budget=40000 --match name"],
  access: "write",
  inputs: { ...INPUTS, match: { ...MATCH.match, help: `${MATCH.match.help}; default: the key` } },
  positional: ["target", "pairs"],
  run: (args, call) => writeOne("upsert", args, call),
});

export const ensure = operation({
  name: "ensure",
  summary: "Add a row unless one matches, and give its key either way",
  examples: ["ensure category name=Intern"],
  access: "write",
  inputs: { ...INPUTS, match: { ...MATCH.match, help: `${MATCH.match.help}; default: all that are given` } },
  positional: ["target", "pairs"],
  run: (args, call) => writeOne("ensure", args, call),
});
