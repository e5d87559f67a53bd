// Files that rowlens knows by their start but does not read, so that the error can say what they are.
import { RowlensError } from "../../base/errors.ts";

const CONVERT = "Convert it to CSV or JSON lines first.";
const UNPACK = "Unpack it into a pipe, and give - as the file. Only gzip is read as it is.";
const DRAWN = "Have the program write CSV or TSV. psql --csv, mysql --batch and sqlite3 -csv -header do so.";

type Known = [start: RegExp, what: string, hint: string];

const BINARY: Known[] = [
  [
    /^\xd0\xcf\x11\xe0/,
    "an old .xls workbook, or one with a password",
    "Save it as .xlsx with no password, or as CSV.",
  ],
  [/^PAR[1E][\0-\x08\x15]/, "a Parquet file", CONVERT],
  [/^(ARROW1\0|FEA1\0|\xff\xff\xff\xff)/, "an Arrow or Feather file", CONVERT],
  [/^Obj\x01/, "an Avro file", CONVERT],
  [/^ORC[\0-\x08\x11]/, "an ORC file", CONVERT],
  [/^\x89HDF/, "an HDF5 file", CONVERT],
  [/^%PDF-/, "a PDF document", "Get its rows as CSV or as a workbook."],
  [
    /^SQLite format 3\0/,
    "a SQLite database",
    "Pipe its rows in: rowlens --db FILE select TABLE | rowlens import TABLE -",
  ],
  [/^PGDMP/, "an archive of pg_dump", "Load it with pg_restore."],
  [/^\x28\xb5\x2f\xfd/, "packed with zstd", UNPACK],
  [/^BZh\d1AY&SY/, "packed with bzip2", UNPACK],
  [/^\xfd7zXZ\0/, "packed with xz", UNPACK],
  [/^7z\xbc\xaf/, "a 7-Zip archive", UNPACK],
  [/^[^]{257}ustar[\0 ]/, "a tar archive", UNPACK],
];

const TEXT: Known[] = [
  [/^\s*<(!doctype html|html|table)\b/i, "an HTML page", "Open it in a spreadsheet, and save it as .xlsx or CSV."],
  [/^\s*<\?xml\b/, "an XML document", CONVERT],
  [
    /^(\s*(--|\/\*).*\n)*\s*(INSERT INTO|CREATE TABLE|BEGIN( TRANSACTION)?;|PRAGMA \w+|SET \w+ ?=)/,
    "a script of SQL statements",
    "Run it with the engine's own client.",
  ],
  [/^\s*(\+-[-+]*\+|[┌╭┏]─.*)\r?\n/, "a table drawn for the screen", DRAWN],
  [/^ .*\r?\n-{3,}(\+-+)*\r?\n|^.*\r?\n-{2,}( +-+)+ *\r?\n/, "a table drawn for the screen", DRAWN],
];

function refuse(start: string, known: readonly Known[]): void {
  const found = known.find(([pattern]) => pattern.test(start.slice(0, 5000)));
  if (found) throw new RowlensError("bad_file", `this is ${found[1]}`, found[2]);
}

/** `head` has a character for each byte. */
export function refuseOtherBinary(head: string): void {
  refuse(head, BINARY);
}

export function refuseOtherText(sample: string): void {
  refuse(sample, TEXT);
}
