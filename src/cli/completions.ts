// The hidden `__complete` command, which the shells' scripts call.
import { Config } from "../connection/config.ts";
import { OPERATIONS } from "../operations/registry.ts";
import type { Description } from "../read/description.ts";
import { resultOf } from "../session/answer.ts";
import type { Input } from "../session/input.ts";
import { type Command, flagName, type Globals } from "./command.ts";
import { SCRIPTS } from "./completion_scripts.ts";
import { GLOBAL_FLAGS } from "./flags.ts";
import { openSession } from "./open_session.ts";
import { writeOut } from "./terminal.ts";

const FIELD_FLAGS = ["fields", "order", "group", "match", "by", "value", "keyField", "totals"];
const LIST_FLAGS = ["lists", "cascadeTo", "detach", "with"];

async function ask<T>(globals: Globals, name: string, request: Record<string, unknown>): Promise<T> {
  const session = await openSession(globals, { history: "by default" });
  const operation = OPERATIONS.find((other) => other.name === name)!;
  try {
    return await session.run(operation, request, { finish: (answer) => resultOf(answer) }) as T;
  } finally {
    await session.close();
  }
}

/** The target's fields, or for a path that has begun, those of the parent that it leads to. */
async function fieldNames(globals: Globals, target: string, typed: string): Promise<string[]> {
  const { fields } = await ask<Description>(globals, "describe", { target });
  const [, step, rest] = /^([^.]+)\.(.*)$/.exec(typed) ?? [];
  const parent = fields.find(({ name }) => name.toLowerCase() === step?.toLowerCase())?.link?.table;
  return parent
    ? (await fieldNames(globals, parent, rest!)).map((name) => `${step}.${name}`)
    : fields.map(({ name }) => name);
}

async function listNames(globals: Globals, target: string): Promise<string[]> {
  const { lists = [] } = await ask<Description>(globals, "describe", { target });
  return lists.map(({ name }) => name);
}

/** Flags by their spelling on the command line. */
type KnownFlags = Map<string, Input & { name: string }>;

function knownFlags(command: Command | undefined): KnownFlags {
  const inputs = Object.entries<Input>({ ...GLOBAL_FLAGS, ...command?.flags });
  return new Map(inputs.map(([name, input]) => [flagName(name), { name, ...input }]));
}

/** Picks out of an unfinished command line the flags that find the database, and the words that are not flags. */
function readTyped(typed: readonly string[], flags: KnownFlags): { globals: Globals; words: string[] } {
  const given: Record<string, string | undefined> = {};
  const words: string[] = [];
  for (let i = 0; i < typed.length; i++) {
    const [, name = "", inline] = /^(--[^=]*)(?:=(.*))?$/s.exec(typed[i]!) ?? [];
    const flag = flags.get(name);
    if (flag?.placeholder) given[flag.name] = inline ?? typed[++i];
    else if (!name) words.push(typed[i]!);
  }
  return { globals: { db: given.db, config: given.config, specs: given.specs }, words };
}

/** What has been typed, and the word that is being completed. */
interface Place {
  globals: Globals;
  target: string | undefined;
  current: string;
}

async function flagValues(flag: Input & { name: string }, { globals, target, current }: Place): Promise<string[]> {
  if (flag.name === "db" || flag.name === "to") return (await Config.load(globals.config))?.names ?? [];
  if (target && (flag.name === "where" || flag.name === "having")) {
    const [, start, name] = /^(.*?)([\p{L}\d_.]*)$/su.exec(current)!;
    const names = [...await fieldNames(globals, target, name!), ...await listNames(globals, target)];
    return names.map((other) => start + other);
  }
  const listed = current.slice(0, current.lastIndexOf(",") + 1);
  if (target && LIST_FLAGS.includes(flag.name)) return (await listNames(globals, target)).map((name) => listed + name);
  if (target && FIELD_FLAGS.includes(flag.name)) {
    return (await fieldNames(globals, target, current.slice(listed.length))).map((name) => listed + name);
  }
  return [...flag.choices ?? []];
}

/** `position` counts the command's arguments, from 0. */
async function argumentValues(command: Command, position: number, place: Place): Promise<string[]> {
  const { globals, target, current } = place;
  if (command.name === "undo" || command.name === "history") {
    const { rows } = await ask<{ rows: { id: number }[] }>(globals, "history", {});
    return rows.map(({ id }) => String(id));
  }
  // An update's key may be left out, so its pairs can start at once.
  const words = command.name === "update" ? command.words.filter((word) => word !== "[key]") : command.words;
  const word = words[position] ?? words.at(-1) ?? "";
  if (word.includes("shell")) return Object.keys(SCRIPTS);
  if (word.includes("target")) {
    const { tables } = await ask<{ tables: { name: string }[] }>(globals, "tables", {});
    return tables.map(({ name }) => name);
  }
  if (!target || !/field|pair/.test(word)) return [];
  const field = /^(.+?)=/.exec(current)?.[1];
  if (field) {
    const { values } = await ask<{ values: unknown[] }>(globals, "values", { target, field, limit: 500 });
    return values.map((value) => `${field}=${value}`);
  }
  const names = await fieldNames(globals, target, current);
  return word.includes("pair") ? names.map((name) => `${name}=`) : [...names, ...await listNames(globals, target)];
}

async function candidatesFor(
  commands: readonly Command[],
  before: readonly string[],
  current: string,
): Promise<string[]> {
  const command = commands.find(({ name }) => before.includes(name));
  const flags = knownFlags(command);
  const { globals, words } = readTyped(before, flags);
  const place = { globals, target: words[1], current };
  const lastFlag = flags.get(before.at(-1) ?? "");
  if (lastFlag?.placeholder) return await flagValues(lastFlag, place);
  if (current.startsWith("-")) return [...flags.keys(), "--help"];
  return command ? await argumentValues(command, words.length - 1, place) : commands.map(({ name }) => name);
}

/** Prints what the last of the words could become. A database that does not answer just has nothing to offer. */
export async function complete(commands: readonly Command[], words: readonly string[]): Promise<void> {
  const current = words.at(-1) ?? "";
  const late = new Promise<string[]>((resolve) => setTimeout(resolve, 3000, []));
  const candidates = await Promise.race([candidatesFor(commands, words.slice(0, -1), current).catch(() => []), late]);
  const fitting = candidates.filter((word) =>
    word.toLowerCase().startsWith(current.toLowerCase()) && !/[\0-\x1f\x7f-\x9f]/.test(word)
  );
  await writeOut([...new Set(fitting)].map((word) => `${word}\n`).join(""));
}
