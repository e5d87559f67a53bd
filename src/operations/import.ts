import { RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { writeContext } from "../session/call.ts";
import { choice, count, flag, type Input, local, text, texts } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import type { Records } from "../write/import/import.ts";
import { MODES } from "../write/modes.ts";
import { LABELS, TARGET, WRITE } from "./common_inputs.ts";
import { FILE_OPTIONS } from "./file_inputs.ts";
import { MATCH } from "./insert.ts";

/** The library's way to give rows without a file. */
const records: Input<Records> = {
  help: "the rows, as objects",
  type: "array",
  parse: (value) =>
    typeof value === "object" && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value)
      ? value as Records
      : undefined,
};

const renamings = texts("header=field", "load a column into a field of another name, or with none pass over it");

/** Pairs as they are typed, or an object. A header may have a comma or an = of its own. */
const map: Input<Map<string, string>> = {
  ...renamings,
  parse(value) {
    const typed = isRecord(value) ? Object.entries(value).map((pair) => pair.join("=")) : renamings.parse(value);
    const isList = (text: string): boolean => !isRecord(value) && text.split(",").every((part) => part.includes("="));
    const pairs = typed?.flatMap((text) => isList(text) ? text.split(",") : text).map((text) =>
      /^(.+)=(.*)$/s.exec(text)
    );
    if (pairs?.includes(null)) {
      throw new RowlensError("usage", "--map needs HEADER=FIELD", "Write it as in --map Zip=postal_code.");
    }
    return pairs && new Map(pairs.map((pair) => [pair![1]!.trim(), pair![2]!.trim()]));
  },
};

const IMPORT_INPUTS = {
  ...TARGET,
  file: local(text("file", "a file of rows, such as CSV, JSON or a workbook, gzipped or not, or - for standard input")),
  records,
  mode: choice(MODES, "mode", "what to do with each row; default: insert, or with --prune upsert"),
  match: { ...MATCH.match, help: `${MATCH.match.help}; default: the key, or for ensure every field` },
  prune: flag("delete the rows, inside the lens, that the file lacks"),
  ...LABELS,
  ignoreExtra: flag("pass over columns that are not fields"),
  map,
  rejects: local(text("file", "load the good rows, and save the others here with their reasons")),
  ...FILE_OPTIONS,
  dateOrder: choice(["dmy", "mdy", "ymd"] as const, "order", "how to read a date such as 03/04/2026"),
  centuryFrom: count("read a two-digit year as one of the hundred from this year on"),
  decimalMark: choice(["point", "comma"] as const, "mark", "how to read a number such as 1,234"),
  percent: choice(["fraction", "number"] as const, "way", "whether to store 50% as 0.5 or as 50"),
  mixedCurrencies: flag("store the numbers of a column that has several currencies"),
  epoch: choice(
    ["seconds", "milliseconds", "microseconds", "nanoseconds"] as const,
    "unit",
    "what a number in a column of dates counts, since 1970",
  ),
  jsonText: flag("in a JSON file, read a string for a JSON column as JSON text"),
  noFormulaGuard: flag("keep a ' that stands before = + - or @ at the start of a CSV cell"),
  ...WRITE,
};

export const importRows = operation({
  name: "import",
  summary: "Load rows from a file, in labels and in one transaction",
  examples: [
    "import employee hires.csv --dry-run",
    "import employee hires.csv --mode upsert --match email --undo hires.undo",
  ],
  access: "write",
  needs: "local",
  inputs: IMPORT_INPUTS,
  positional: ["target", "file"],
  async run(args, call) {
    const { importRecords } = await import("../write/import/import.ts");
    const request = { ...args, lens: await call.lens(args), progress: call.progress };
    return { kind: "write", summary: await importRecords(writeContext(call), request) };
  },
});
