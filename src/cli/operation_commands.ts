// Makes a subcommand of each operation: flags and words become its request, and its answer is printed.
import { RowlensError } from "../base/errors.ts";
import { splitPair } from "../base/pairs.ts";
import { visible } from "../formats/escape.ts";
import { formatOfName } from "../formats/format.ts";
import { TypedValue } from "../operations/hash.ts";
import { OPERATIONS } from "../operations/registry.ts";
import { allRows } from "../read/rows.ts";
import { type Answer, differenceTotals } from "../session/answer.ts";
import { count, flag, type Inputs, parseArgs, text, texts, TypedParams } from "../session/input.ts";
import type { Operation } from "../session/operation.ts";
import type { Command, Invocation } from "./command.ts";
import { commandText } from "./command_text.ts";
import { Destination } from "./destination.ts";
import { openSession } from "./open_session.ts";
import { parsePairs } from "./pairs.ts";
import { isForPeople, present, type View } from "./present.ts";
import { SCRIPT_FLAGS, scriptRequestOf, writesScripts } from "./script_flags.ts";
import { progressLine, STDOUT, tell, terminalWidth, usesColor } from "./terminal.ts";

/** How rows are laid out. These are the command line's alone. */
const LAYOUT = {
  noHeader: flag("leave out the row of names"),
  delimiter: text("char", "CSV: what separates the cells"),
  quote: text("char", "CSV: what quotes a cell"),
  noFormulaGuard: flag("CSV: do not put ' before text that a spreadsheet would run"),
  bom: flag("CSV: start with a byte-order mark, so that Excel reads UTF-8"),
  noDropDowns: flag("xlsx: leave out the drop-downs, whose hidden sheet lists every label"),
  totals: texts("fields", "HTML: the fields to sum, for each --by group and for all"),
  recordTag: text("name", "XML: the tag around each row"),
  indent: count("XML: spaces per level; 0 writes one line"),
};
/** The positional inputs that take all the remaining words, as `--help` shows them. */
const WORDS: Record<string, string> = {
  pairs: "[pair...]",
  key: "[key...]",
  rows: "<row...>",
  words: "[word...]",
  targets: "[target...]",
  change: "[key] [pair...]",
  entry: "[key] [value|pair...]",
};
/** Inputs that only a request or the library can give, or that every command has as a flag. */
const NOT_FLAGS = ["record", "records", "requests", "id", "value", "allLinks", "was", "textual", "writeId"];

function laysOutRows({ name, inputs }: Operation): boolean {
  return "shape" in inputs || ["values", "hash-keys", "hash-dump"].includes(name);
}

function positionalOf({ positional }: Operation): string[] {
  return positional.map((name) => name.replace("?", ""));
}

/** An argument as `--help` shows it. */
function wordsFor(name: string, { inputs }: Operation): string[] {
  if (name.endsWith("?")) return [`[${inputs[name.slice(0, -1)]!.placeholder}]`];
  return WORDS[name]?.split(" ") ?? [`<${name}>`];
}

function flagsOf(operation: Operation): Inputs {
  const entries = Object.entries(operation.inputs)
    .filter(([name]) => !NOT_FLAGS.includes(name) && (!positionalOf(operation).includes(name) || name === "key"))
    .map(([name, input]) => [name === "valueField" ? "value" : name, input]);
  return {
    ...Object.fromEntries(entries),
    ...laysOutRows(operation) ? LAYOUT : {},
    ...writesScripts(operation) ? SCRIPT_FLAGS : {},
  };
}

/** Takes the words before the first pair as the row's key. */
function addKey(request: Record<string, unknown>, words: string[]): void {
  const firstPair = words.findIndex((word) => splitPair(word) !== undefined);
  const key = words.splice(0, firstPair < 0 ? Infinity : firstPair);
  if (key.length > 0) request.key = [...request.key as string[] ?? [], ...key];
}

/** Deals the words out to the operation's positional inputs. */
function addWords(request: Record<string, unknown>, operation: Operation, words: readonly string[]): void {
  const rest = [...words];
  for (const name of positionalOf(operation)) {
    if (name === "entry") request.key ??= rest.splice(0, 1);
    if (name === "change") addKey(request, rest);
    const taken = rest.splice(0, name in WORDS ? Infinity : 1);
    if (taken.length === 0) continue;
    if (name === "entry" && taken.length === 1) {
      request.value = new TypedValue(taken[0]!, () => parsePairs(taken));
    } else if (name === "entry" || name === "change" || name === "pairs") {
      const pairs = parsePairs(taken);
      if (operation.access === "write") request.record = pairs;
      else request.where = [pairs, ...request.where as string[] ?? []];
    } else if (name in WORDS) {
      request[name] = [...request[name] as string[] ?? [], ...taken];
    } else {
      request[name] = taken[0];
    }
  }
}

function requestOf(operation: Operation, { flags, words }: Invocation): Record<string, unknown> {
  const { value, param, fixed, ...request } = flags;
  if (laysOutRows(operation)) {
    for (const name of Object.keys(LAYOUT)) delete request[name];
  }
  if (writesScripts(operation)) {
    for (const name of Object.keys(SCRIPT_FLAGS)) delete request[name];
  }
  if (value !== undefined) request.valueField = value;
  if (param) request.param = TypedParams.from(param as string[]);
  if (fixed) request.fixed = parsePairs(fixed as string[]);
  addWords(request, operation, words);
  return request;
}

/** A name that ends in .sql asks for INSERT statements only where the command can give them. */
function formatOf(operation: Operation, invocation: Invocation): View["format"] {
  const { format, output } = invocation.globals;
  const chosen = format ?? (output === undefined ? undefined : formatOfName(output));
  return chosen === "sql" && !scriptRequestOf(operation, invocation) ? undefined : chosen;
}

function viewOf(operation: Operation, invocation: Invocation, terminal: boolean): View {
  const { flags } = invocation;
  const given = laysOutRows(operation) ? Object.entries(flags).filter(([name]) => name in LAYOUT) : [];
  const { noHeader, noFormulaGuard, noDropDowns, totals, ...layout } = parseArgs(
    operation.name,
    LAYOUT,
    Object.fromEntries(given),
  );
  const format = formatOf(operation, invocation);
  if (format === "mermaid" && operation.name !== "tables") {
    throw new RowlensError("usage", "only tables can be drawn in mermaid", "Choose another --format.");
  }
  if (format === "xlsx" && terminal) {
    throw new RowlensError("usage", "a workbook cannot go to a terminal", "Pass --output FILE.xlsx.");
  }
  if (flags.envelope && format && !format.startsWith("json")) {
    throw new RowlensError("usage", "--envelope is JSON", "Leave out one of --envelope and --format.");
  }
  return {
    ...layout,
    format,
    terminal,
    header: !noHeader,
    formulaGuard: !noFormulaGuard,
    dropDowns: !noDropDowns,
    totals: totals?.flatMap((list) => list.split(",").map((name) => name.trim())),
    width: terminal ? terminalWidth(STDOUT) : undefined,
    color: terminal && usesColor(STDOUT),
  };
}

/** What is not data goes to standard error. */
function tellPage(answer: Answer, { envelope, after }: Record<string, unknown>): void {
  if (envelope || !("rows" in answer) || !answer.rows) return;
  const { total, next } = answer.rows.page;
  if (total !== undefined) tell(`total: ${total}\n`);
  if (next !== undefined && after !== undefined) tell(`next: ${next}\n`);
}

/** `exists` says no by its status too, as `grep` does, and `diff` says that there is a difference. */
async function exitStatus(answer: Answer): Promise<number> {
  if (answer.kind === "difference") {
    const { inserted, updated, deleted } = differenceTotals(answer.difference);
    return inserted + updated + deleted > 0 ? 1 : 0;
  }
  if (answer.kind !== "value" || answer.key !== "exists") return 0;
  const exists = (await allRows(answer.rows))[0]![0];
  return exists ? 0 : 1;
}

async function run(operation: Operation, invocation: Invocation): Promise<number> {
  const { globals, flags, interruption } = invocation;
  const request = requestOf(operation, invocation);
  const script = scriptRequestOf(operation, invocation);
  const writesFiles = [globals.output, flags.undo, flags.rejects, request.folder].some((path) => path !== undefined);
  // Raw SQL may never end, and must not keep a signal handler from running.
  const session = await openSession(globals, {
    interruptible: writesFiles && operation.needs === "sql",
    history: globals.noHistory ? undefined : "by default",
  });
  if (writesFiles) interruption.listen();
  const destination = new Destination(globals.output);
  const progress = progressLine();
  try {
    const base = {
      ...viewOf(operation, invocation, destination.terminal),
      title: String(request.target ?? "rows").replace(/^.*[\\/]|\.\w+$/g, ""),
    };
    let recorded: View["recorded"];
    const show = (answer: Answer, args: object = {}): Promise<void> => {
      const { shape, by, as, names, envelope } = args as View;
      const view = { ...base, shape, by, as, names, envelope, recorded: base.terminal ? recorded : undefined };
      return destination.write(present(answer, view), {
        escaped: isForPeople(view) && !envelope && (shape ?? "rows") === "rows",
      });
    };
    let shown = false;
    const showBeforeCommit = async (answer: Answer): Promise<void> => {
      await show(answer);
      shown = true;
    };
    const status = await session.run(operation, request, {
      signal: interruption.signal,
      onConnection(connection) {
        if (!connection.blocks) interruption.listen();
      },
      progress: progress.show,
      command: operation.access === "write" ? commandText(invocation.argv) : undefined,
      onRecorded(entry) {
        recorded = {
          ...entry,
          flags: (["db", "config"] as const).filter((name) => globals[name]).map((name) => `--${name}`),
          elsewhere: flags.to !== undefined,
        };
      },
      onNote(note) {
        progress.clear();
        tell(`note: ${visible(note)}\n`);
      },
      onScreen: base.terminal && isForPeople(base) && !flags.envelope && (flags.shape ?? "rows") === "rows",
      script,
      beforeCommit: destination.isFile ? showBeforeCommit : undefined,
      async finish(answer, args) {
        progress.clear();
        if (!shown) await show(answer, args);
        tellPage(answer, args);
        return await exitStatus(answer);
      },
    });
    destination.commit();
    return status;
  } finally {
    progress.clear();
    destination.discard();
    await session.close();
  }
}

export const OPERATION_COMMANDS: Command[] = OPERATIONS.map((operation) => ({
  name: operation.name,
  summary: operation.summary,
  examples: operation.examples,
  words: operation.positional.flatMap((name) => wordsFor(name, operation)),
  get flags() {
    return flagsOf(operation);
  },
  run: (invocation) => run(operation, invocation),
}));
