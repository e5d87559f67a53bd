// The text formats of PostgreSQL's COPY and of MySQL: tabs between cells, backslashes for escapes, and no quotes.
import { Buffer } from "node:buffer";
import { quoted, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { oneCharacter } from "../csv_rules.ts";
import { byteCellMaker, decodedBatches } from "./byte_cells.ts";
import { type Bytes, sampleOf } from "./bytes.ts";
import { gridBatches } from "./grid.ts";
import type { FileOptions } from "./options.ts";
import type { Reading, RecordRow } from "./records.ts";

export type DumpFormat = "copy" | "mysql";

const ESCAPES: Record<DumpFormat, Record<string, string>> = {
  copy: { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" },
  mysql: { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" },
};
const ESCAPE: Record<DumpFormat, RegExp> = { copy: /\\([0-7]{1,3}|x[\da-fA-F]{1,2}|.)/gs, mysql: /\\(.)/gs };

interface Layout {
  format: DumpFormat;
  delimiter: string;
  crlf: boolean;
  nulls: readonly string[];
  cellOf(bytes: string): unknown;
}

function unescaped(text: string, format: DumpFormat): string {
  return text.replace(ESCAPE[format], (_, code: string) => {
    if (format === "copy" && /^[0-7]/.test(code)) return String.fromCharCode(parseInt(code, 8) & 255);
    if (code.length > 1) return String.fromCharCode(parseInt(code.slice(1), 16));
    return ESCAPES[format][code] ?? code;
  });
}

/** Splits at each separator that no backslash escapes. `INTO OUTFILE` writes a tab or a line break behind one. */
function splitAt(separator: string, text: string): string[] {
  const parts = text.split(separator);
  if (!text.includes(`\\${separator}`)) return parts;
  const joined: string[] = [];
  let continues = false;
  for (const part of parts) {
    if (continues) joined[joined.length - 1] += separator + part;
    else joined.push(part);
    let slashes = 0;
    while (part[part.length - 1 - slashes] === "\\") slashes++;
    continues = slashes % 2 === 1;
  }
  return joined;
}

function rowOf(text: string, line: number, { format, delimiter, nulls, cellOf }: Layout): RecordRow {
  const values = splitAt(delimiter, text).map((cell) => {
    if (nulls.includes(cell)) return null;
    return cellOf(cell.includes("\\") ? unescaped(cell, format) : cell);
  });
  return { line, values, full: true };
}

async function* dumpRows(pieces: AsyncIterable<string>, layout: Layout): AsyncGenerator<RecordRow[]> {
  let pending = "";
  let line = 1;
  let ended = false;

  function rowsOf(texts: readonly string[]): RecordRow[] {
    const rows: RecordRow[] = [];
    for (const whole of texts) {
      const text = layout.crlf && whole.endsWith("\r") ? whole.slice(0, -1) : whole;
      if (ended && text.trim() !== "") {
        throw new RowlensError(
          "bad_file",
          `line ${line}: text follows the \\. that ends the rows`,
          "Remove one of them.",
        );
      }
      ended ||= layout.format === "copy" && text === "\\.";
      if (!ended) rows.push(rowOf(text, line, layout));
      line += text.includes("\n") ? text.split("\n").length : 1;
    }
    return rows;
  }

  for await (const piece of pieces) {
    pending += piece;
    checkLimit("row", pending.length, `the row at line ${line}`);
    if (!piece.includes("\n")) continue;
    const texts = splitAt("\n", pending);
    pending = texts.pop()!;
    yield rowsOf(texts);
  }
  if (pending !== "") yield rowsOf([pending]);
}

/** `mysql --batch` writes NULL as the word, and `INTO OUTFILE` as `\N`, so that there the word is text. */
async function mysqlNulls(pieces: AsyncIterable<string>, { notice }: FileOptions): Promise<string[]> {
  let tail = "\n";
  let hasWord = false;
  for await (const piece of pieces) {
    const text = (tail + piece).replaceAll("\\\\", "..");
    if (/\\[N\t\n]/.test(text)) return ["\\N"];
    hasWord ||= /[\t\n]NULL[\t\r\n]/.test(text);
    tail = text.slice(-5);
  }
  if (hasWord) notice?.(`NULL is read as no value, as mysql --batch writes it. If it is text, pass --null '\\N'.`);
  return ["\\N", "NULL"];
}

export async function openDump(bytes: Bytes, format: DumpFormat, options: FileOptions): Promise<Reading> {
  const { pieces, encoding } = bytes.asByteText(options.encoding);
  const sample = await sampleOf(pieces());
  const layout: Layout = {
    format,
    delimiter: oneCharacter(options.delimiter ?? "\t", "delimiter"),
    // MySQL leaves a carriage return in a cell as it is, so one is a line's end only if every line has it.
    crlf: sample.includes("\r\n") && !/(?<![\r\\])\n/.test(sample),
    nulls: options.null ?? (format === "mysql" ? await mysqlNulls(pieces(), options) : ["\\N"]),
    cellOf: byteCellMaker(encoding),
  };

  function fromHex(text: string, name: string): Buffer | undefined {
    if (!/^0x([\dA-F]{2})*$/.test(text)) return undefined;
    if (text === "0x") {
      throw new RowlensError(
        "bad_file",
        `${name}: 0x could be empty or NULL, as MariaDB's --binary-as-hex writes both so`,
        "Write the file again without that flag, or pass --null 0x --null NULL.",
      );
    }
    options.notice?.(`${quoted(name)} is read as hex where it starts with 0x, as --binary-as-hex writes it.`);
    return Buffer.from(text.slice(2), "hex");
  }

  const rules = { raw: format === "mysql", fromHex, hint: "Name the encoding, as in --encoding latin1." };
  return {
    textual: true,
    delimiter: "\t",
    batches: () => decodedBatches(gridBatches(dumpRows(pieces(), layout), options), rules, options),
  };
}
