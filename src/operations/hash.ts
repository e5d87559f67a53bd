// The operations on a table as a map.
import { quoted, RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { findByName } from "../base/names.ts";
import { type Fields, fieldsOf, type Pairs } from "../base/pairs.ts";
import { noSuchKey } from "../lens/keys.ts";
import { type HashContext, readEntries, readEntry } from "../read/hash_entries.ts";
import { HashView } from "../read/hash_view.ts";
import { allRows } from "../read/rows.ts";
import { type Answer, dataOf, type KeyedAnswer } from "../session/answer.ts";
import { type Call, readContext } from "../session/call.ts";
import { anyValue, type Args, record, required, text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ALL, ENVELOPE, KEY, LABELS, PAGE, TARGET, WRITE } from "./common_inputs.ts";
import { existence } from "./read_answers.ts";

const HASH = {
  ...TARGET,
  keyField: text("field", "the field that holds the key; default: the lens's key"),
  valueField: text("field", "the field that holds the value; without one the value is the row"),
  fixed: record("a value that every entry has, as field=VALUE"),
};

/** Except in hash-set, where it is the value itself, a request's `value` names the value's field. */
const MAP = { ...HASH, valueField: { ...HASH.valueField, aliases: ["value"] } };
const ENTRY = { ...MAP, key: required({ ...KEY, help: "the entry's key" }) };
const ENTRIES = { ...MAP, after: PAGE.after, envelope: ENVELOPE.envelope };

function hashContext(call: Call): HashContext {
  return { ...readContext(call), hashes: call.hashes, profile: call.profile, inBatch: call.batch !== undefined };
}

async function viewOf(call: Call, args: Args<typeof HASH>): Promise<HashView> {
  return await HashView.of(await call.lens(args), args);
}

async function entryAnswer(context: HashContext, view: HashView, key: unknown[]): Promise<KeyedAnswer | undefined> {
  const rows = await readEntry(context, view, key);
  return rows && { kind: view.value ? "value" : "row", key: "value", rows };
}

async function entriesAnswer(call: Call, args: Args<typeof ENTRIES>, { keysOnly = false } = {}): Promise<Answer> {
  const view = await viewOf(call, args);
  const rows = await readEntries(hashContext(call), view, { target: args.target, after: args.after, keysOnly });
  if (keysOnly) return { kind: "list", key: "keys", rows };
  return { kind: "entries", key: "entries", rows, keyWidth: view.key.length, whole: !view.value };
}

async function thenCache(
  call: Call,
  view: HashView,
  key: unknown[] | undefined,
  writing: Promise<Answer>,
): Promise<Answer> {
  const answer = await writing;
  if (answer.kind === "write" && !answer.summary.dryRun) await call.hashes?.writeThrough(hashContext(call), view, key);
  return answer;
}

export const hashGet = operation({
  name: "hash-get",
  summary: "Read the value for a key, with the table as a map",
  examples: ["hash-get phones Lisbon", "hash-get department 2 --value name"],
  access: "read",
  inputs: { ...ENTRY, envelope: ENVELOPE.envelope },
  positional: ["target", "key"],
  async run(args, call) {
    const view = await viewOf(call, args);
    const entry = await entryAnswer(hashContext(call), view, args.key);
    if (!entry) throw noSuchKey(view.lens, args.key);
    return entry;
  },
});

export const hashExists = operation({
  name: "hash-exists",
  summary: "Say whether a map has a key; exit 1 if not",
  examples: ["hash-exists phones Lisbon"],
  access: "read",
  inputs: { ...ENTRY, envelope: ENVELOPE.envelope },
  positional: ["target", "key"],
  async run(args, call) {
    const view = await viewOf(call, args);
    return existence(await readEntry(hashContext(call), view, args.key) !== undefined);
  },
});

export const hashKeys = operation({
  name: "hash-keys",
  summary: "List a map's keys in order",
  examples: ["hash-keys phones"],
  access: "read",
  inputs: ENTRIES,
  positional: ["target"],
  run: (args, call) => entriesAnswer(call, args, { keysOnly: true }),
});

export const hashDump = operation({
  name: "hash-dump",
  summary: "Copy a whole map",
  examples: ["hash-dump phones"],
  access: "read",
  inputs: ENTRIES,
  positional: ["target"],
  run: (args, call) => entriesAnswer(call, args),
});

/** One word from a command line, which may be a value or a pair. */
export class TypedValue {
  readonly text: string;
  readonly pair: () => Pairs;

  constructor(text: string, pair: () => Pairs) {
    this.text = text;
    this.pair = pair;
  }
}

function typedFields(view: HashView, { text, pair }: TypedValue): Fields {
  const name = /^(.+?):?=/s.exec(text)?.[1];
  const named = name === undefined ? undefined : findByName(view.lens.reachable, name);
  if (name !== undefined && (!view.value || named?.column === view.value.column)) return pair();
  const { name: field } = view.requireValue();
  if (!named) return { names: [field], values: [text], textual: true };
  const hint = `To store that text, write ${field}=${text}. To change ${named.name}, use update.`;
  throw new RowlensError("usage", `${quoted(text)} could be the value or a pair`, hint);
}

function storedFields(view: HashView, { value, record }: { value?: { value: unknown }; record?: Fields }): Fields {
  if (value?.value instanceof TypedValue) return typedFields(view, value.value);
  if (record && !value) return record;
  if (!value || record) {
    throw new RowlensError("usage", "hash-set needs either a value or pairs", "Give one of the two after the key.");
  }
  if (!view.value && isRecord(value.value)) return fieldsOf(value.value);
  return { names: [view.requireValue().name], values: [value.value], textual: false };
}

export const hashSet = operation({
  name: "hash-set",
  summary: "Store a value, or some fields of a row, under a key",
  examples: ["hash-set phones Lisbon '+351 21 555 0199'", "hash-set department 2 budget=95000"],
  access: "write",
  inputs: {
    ...HASH,
    key: ENTRY.key,
    value: anyValue("value", "the value to store"),
    record: record("fields of the row to store"),
    ...LABELS,
    ...WRITE,
  },
  positional: ["target", "entry"],
  async run(args, call) {
    const { columnSetBy, headingsOf, keyOf, RowConverter, Upsert, written } = await import("./written.ts");
    const view = await viewOf(call, args);
    const { lens, fixed } = view;
    const stored = storedFields(view, args);
    const keyed = [...view.key.map((field) => ({ field, textual: true })), ...await headingsOf(lens, fixed)];
    const match = keyed.map(({ field }) => columnSetBy(field));
    // A row that was read, changed and stored again brings its key fields along.
    const given = (await headingsOf(lens, stored)).map((heading) =>
      match.includes(heading.field.column) && heading.field.via.length === 0 ? undefined : heading
    );
    const answer = written(call, { ...args, lens, needsRollback: args.createLinks }, async (write) => {
      const converter = await RowConverter.create(write, lens, {
        headings: [...keyed, ...given],
        check: !args.noCheck,
        createLinks: args.createLinks,
      });
      const upsert = await Upsert.create(converter, "upsert", [...new Set(match)]);
      return await keyOf(
        write,
        lens,
        await upsert.mergeOne([...view.keyValues(args.key), ...fixed.values, ...stored.values]),
      );
    });
    return await thenCache(call, view, args.key, answer);
  },
});

export const hashDelete = operation({
  name: "hash-delete",
  summary: "Delete a key, and give the value that it had",
  examples: ["hash-delete phones Remote"],
  access: "write",
  inputs: { ...ENTRY, ...WRITE },
  positional: ["target", "key"],
  async run(args, call) {
    const { deleted, deleteSelection, keyOf, Selection } = await import("./written.ts");
    const view = await viewOf(call, args);
    const { lens } = view;
    lens.require("delete");
    const selection = await Selection.of(call.connection, lens, { where: view.filter(args.key) });
    const answer = deleted(call, selection, { ...args, lens }, async (write) => {
      // Locked first, so that the value given back is the one that is deleted.
      const id = await selection.forDelete.only(args.key);
      const uncached = { ...hashContext(call), hashes: undefined };
      const old = lens.spec.allow.includes("select") ? await entryAnswer(uncached, view, args.key) : undefined;
      const key = await keyOf(write, lens, id);
      await deleteSelection(write, selection);
      return { ...key, value: old && dataOf(old, await allRows(old.rows)) };
    });
    return await thenCache(call, view, args.key, answer);
  },
});

export const hashClear = operation({
  name: "hash-clear",
  summary: "Delete every entry of a map",
  examples: ["hash-clear setting --fixed scope=test --all"],
  access: "write",
  inputs: { ...MAP, ...ALL, ...WRITE },
  positional: ["target"],
  async run(args, call) {
    const { deleted, Selection } = await import("./written.ts");
    const view = await viewOf(call, args);
    const { lens } = view;
    lens.require("delete");
    const selection = await Selection.of(call.connection, lens, {
      where: args.all ? view.filter() : undefined,
      all: args.all,
    });
    return await thenCache(
      call,
      view,
      undefined,
      deleted(call, selection, { ...args, lens }),
    );
  },
});
