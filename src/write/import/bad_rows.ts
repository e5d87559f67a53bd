import { AtomicFile } from "../../base/atomic_file.ts";
import { counted, hasCode, RowlensError } from "../../base/errors.ts";
import { recordOf, stringifyJson } from "../../base/json.ts";
import { csvCell } from "../../formats/write/csv.ts";
import { inputText } from "../../values/write.ts";
import type { Line } from "./careful_load.ts";
import { LineSorter } from "./line_sorter.ts";

const SHOWN = 20;
/** Finding which rows the database refuses takes statements for each, so a hopeless file is not read to its end. */
const MOST_REFUSED_BY_DATABASE = 5000;
/** The columns that a rejects file adds. An import passes over them, so that the file can be mended and loaded. */
export const REJECT_COLUMNS = ["_line", "_error"];
/** How programs and people write a missing value. */
const MISSING_VALUE = /^(#?N\/?A|<NA>|NaN|NaT|NULL|\(null\)|\[NULL\]|<null>|None|nil|undefined|\\N|[-–—.?])$/i;

interface Problem {
  line: number;
  error: RowlensError;
}

function withNullHint(error: RowlensError): RowlensError {
  const { value } = error.details;
  if (typeof value !== "string" || !MISSING_VALUE.test(value)) return error;
  const word = /^[\w/]+$/.test(value) ? value : `'${value}'`;
  const dump = value === "\\N" ? ", or --input-format copy or mysql for a file that the engine wrote" : "";
  // Such a hint knows more of what the text could mean.
  if (error.hint.includes("--null")) return error;
  return error.with({ hint: `If it stands for a missing value, pass --null ${word}${dump}.` });
}

/** Whether one flag would mend both rows. */
function isSameCause(a: RowlensError, b: RowlensError): boolean {
  return hasCode(a, "bad_value", "bad_file") && a.hint === b.hint && a.hint.includes(" --") &&
    a.details.field === b.details.field;
}

function csvLine(cells: readonly unknown[]): string {
  return `${cells.map((cell) => cell === null || cell === undefined ? "" : csvCell(inputText(cell)))}\n`;
}

/** The rows of an import that cannot be written: counted and reported together, or saved to a file. */
export class BadRows {
  count = 0;
  readonly #source: string;
  readonly #file: AtomicFile | undefined;
  readonly #json: boolean;
  /** Rows are refused at different stages, and so not in the order of their lines. */
  readonly #sorter = new LineSorter();
  #header: string[] | undefined;
  #first: Problem[] = [];
  #byDatabase = 0;
  #oneCause = true;

  constructor(source: string, { rejects, tabular }: { rejects?: string; tabular: boolean }) {
    this.#source = source;
    this.#json = /\.(jsonl|ndjson|json)$/i.test(rejects ?? "") || !tabular;
    this.#file = rejects === undefined ? undefined : new AtomicFile(rejects);
  }

  add({ line, values }: Line, refusal: RowlensError, names: readonly string[]): void {
    const error = withNullHint(refusal);
    this.count++;
    this.#oneCause &&= isSameCause(error, this.#first[0]?.error ?? error);
    if (this.#first.length < SHOWN || line < this.#first.at(-1)!.line) {
      this.#first = [...this.#first, { line, error }].sort((a, b) => a.line - b.line).slice(0, SHOWN);
    }
    if (!this.#file) {
      if (error.details.fault && ++this.#byDatabase >= MOST_REFUSED_BY_DATABASE) throw this.error({ partial: true });
      return;
    }
    const kept = names.flatMap((name, i) => REJECT_COLUMNS.includes(name) ? [] : [i]);
    const header = [...REJECT_COLUMNS, ...kept.map((i) => names[i]!)];
    const row = [line, `${error.message}. ${error.hint}`, ...kept.map((i) => values[i]), ...values.slice(names.length)];
    if (!this.#json) this.#header = header;
    this.#sorter.add(line, this.#json ? `${stringifyJson(recordOf(header, row))}\n` : csvLine(row));
  }

  /** One error for all of them, with the first one's code. */
  error({ partial = false } = {}): RowlensError {
    const rows = this.#first.map(({ line, error: { code, message, hint, details } }) => ({
      line,
      field: details.field,
      value: details.value,
      code,
      message,
      hint,
    }));
    const [{ line, error }] = this.#first as [Problem];
    const place = `${this.#source} line ${line}${error.details.field === undefined ? ":" : ","}`;
    const details = { ...error.details, file: this.#source, line, count: this.count, rows };
    if (this.count === 1) return error.with({ message: `${place} ${error.message}`, details });
    if (this.#oneCause) {
      const message = `${place} ${error.message}. The same goes for ${counted(this.count - 1, "more row")}`;
      return error.with({ message, details: { ...details, oneCause: true } });
    }
    return error.with({
      message: `${this.#source} has ${partial ? "at least " : ""}${
        counted(this.count, "bad row")
      }, so nothing was written`,
      hint: "Mend them, or pass --rejects FILE to load the good rows and save the others.",
      details,
    });
  }

  get saving(): boolean {
    return this.#file !== undefined;
  }

  /** Puts the rejects on disk. */
  save(): void {
    if (!this.#file) return;
    if (this.#header) this.#file.write(csvLine(this.#header));
    for (const text of this.#sorter.texts()) this.#file.write(text);
    this.#sorter.close();
    this.#file.commit();
  }

  discard(): void {
    this.#sorter.close();
    this.#file?.discard();
  }
}
