import { RowlensError } from "../base/errors.ts";
import { visible } from "../formats/escape.ts";
import { formatOfName } from "../formats/format.ts";
import { TypedValue } from "../operations/hash.ts";
import { OPERATIONS } from "../operations/registry.ts";
import { allRows } from "../read/rows.ts";
import type { Answer } from "../session/answer.ts";
import { count, flag, type Inputs, parseArgs, text, texts, TypedParams } from "../session/input.ts";
import type { Operation } from "../session/operation.ts";
import type { Command, Invocation } from "./command.ts";
import { Destination } from "./destination.ts";
import { openSession } from "./open_session.ts";
import { parsePairs } from "./pairs.ts";
import { isForPeople, present, type View } from "./present.ts";
import { progressLine, STDOUT, tell, terminalWidth, usesColor } from "./terminal.ts";

/** How rows are laid out. These are the command line's alone. */
const LAYOUT = {
  noHeader: flag("leave out the row of names"),
  delimiter: text("char", "CSV: what separates the cells"),
  quote: text("char", "CSV: what quotes a cell"),
  noFormulaGuard: flag("CSV: do not put ' before text that a spreadsheet would run"),
  bom: flag("CSV: start with a byte-order mark, so that Excel reads UTF-8"),
  totals: texts("fields", "HTML: the fields to sum, for each --by group and for all"),
  recordTag: text("name", "XML: the tag around each row"),
  indent: count("XML: spaces per level; 0 writes one line"),
};
const WORDS: Record<string, string> = {
  pairs: "[pair...]",
  key: "[key...]",
  words: "[word...]",
  targets: "[target...]",
  entry: "[key] [value|pair...]",
};
/** Inputs that only a request or the library can give, or that every command has as a flag. */
const NOT_FLAGS = ["record", "records", "requests", "id", "value", "allLinks"];

function laysOutRows({ name, inputs }: Operation): boolean {
  return "shape" in inputs || ["values", "hash-keys", "hash-dump"].includes(name);
}

function flagsOf(operation: Operation): Inputs {
  const entries = Object.entries(operation.inputs)
    .filter(([name]) => !NOT_FLAGS.includes(name) && (!operation.positional.includes(name) || name === "key"))
    .map(([name, input]) => [name === "valueField" ? "value" : name, input]);
  return { ...Object.fromEntries(entries), ...laysOutRows(operation) ? LAYOUT : {} };
}

function requestOf(operation: Operation, { flags, words }: Invocation): Record<string, unknown> {
  const { value, param, fixed, ...request } = flags;
  if (laysOutRows(operation)) { for (const name of Object.keys(LAYOUT)) delete request[name]; }
  if (value !== undefined) request.valueField = value;
  if (param) request.param = TypedParams.from(param as string[]);
  if (fixed) request.fixed = parsePairs(fixed as string[]);
  const rest = [...words];
  for (const name of operation.positional) {
    if (name === "entry") request.key ??= rest.splice(0, 1);
    const taken = rest.splice(0, name in WORDS ? Infinity : 1);
    if (taken.length === 0) continue;
    if (name === "entry" && taken.length === 1) request.value = new TypedValue(taken[0]!, () => parsePairs(taken));
    else if (name !== "pairs" && name !== "entry") {
      request[name] = name in WORDS ? [...request[name] as string[] ?? [], ...taken] : taken[0];
    } else if (operation.access === "write") request.record = parsePairs(taken);
    else request.where = [parsePairs(taken), ...request.where as string[] ?? []];
  }
  return request;
}

function viewOf(operation: Operation, { flags, globals }: Invocation, terminal: boolean): View {
  const given = laysOutRows(operation) ? Object.entries(flags).filter(([name]) => name in LAYOUT) : [];
  const { noHeader, noFormulaGuard, totals, ...layout } = parseArgs(operation.name, LAYOUT, Object.fromEntries(given));
  const format = globals.format ?? (globals.output === undefined ? undefined : formatOfName(globals.output));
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

async function run(operation: Operation, invocation: Invocation): Promise<number> {
  const { globals, flags, interruption } = invocation;
  const request = requestOf(operation, invocation);
  const writesFiles = [globals.output, flags.undo, flags.rejects].some((path) => path !== undefined);
  // Raw SQL may never end, and must not keep a signal handler from running.
  const session = await openSession(globals, { interruptible: writesFiles && operation.needs === "sql" });
  if (writesFiles) interruption.listen();
  const [destination, progress] = [new Destination(globals.output), progressLine()];
  try {
    const base = {
      ...viewOf(operation, invocation, destination.terminal),
      title: String(request.target ?? "rows").replace(/^.*[\\/]|\.\w+$/g, ""),
    };
    const show = (answer: Answer, args: object = {}): Promise<void> => {
      const { shape, by, as, names, envelope } = args as View;
      const view = { ...base, shape, by, as, names, envelope };
      return destination.write(present(answer, view), {
        escaped: isForPeople(view) && !envelope && (shape ?? "rows") === "rows",
      });
    };
    let shown = false;
    const status = await session.run(operation, request, {
      signal: interruption.signal,
      onConnection: (connection) => connection.blocks || interruption.listen(),
      progress: progress.show,
      onNote: (note) => tell(`note: ${visible(note)}\n`),
      onScreen: base.terminal && isForPeople(base) && !flags.envelope && (flags.shape ?? "rows") === "rows",
      beforeCommit: destination.isFile ? (answer) => show(answer).then(() => void (shown = true)) : undefined,
      async finish(answer, args) {
        progress.clear();
        if (!shown) await show(answer, args);
        tellPage(answer, args);
        return answer.kind === "value" && answer.key === "exists" && !(await allRows(answer.rows))[0]![0] ? 1 : 0;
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
  words: operation.positional.flatMap((name) => WORDS[name]?.split(" ") ?? `<${name}>`),
  flags: flagsOf(operation),
  run: (invocation) => run(operation, invocation),
}));
