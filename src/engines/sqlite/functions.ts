// What SQLite lacks to give the same answers as the servers: case beyond ASCII, and exact decimal arithmetic.
import type { DatabaseSync } from "node:sqlite";
import { withoutAccents } from "../../base/accents.ts";
import { QUOTIENT_SCALE } from "../../sql/dialect.ts";
import {
  add,
  atScale,
  type Decimal,
  divide,
  formatDecimal,
  isInt64,
  multiply,
  parseDecimal,
  rescale,
  sameNumber,
} from "../../values/decimal.ts";
import { readerFor } from "../../values/read.ts";
import type { Cell } from "../../values/types.ts";
import { TIME_FUNCTIONS } from "./meaning.ts";

function decimalOf(cell: Cell): Decimal | undefined {
  return cell === null ? undefined : parseDecimal(String(cell));
}

function cellOf(decimal: Decimal): Cell {
  const text = atScale(formatDecimal(decimal), 0);
  if (isInt64(text)) return BigInt(text);
  const number = Number(text);
  // Below this size a float loses only digits far past the point.
  if (Math.abs(number) < 1e12 || sameNumber(String(number), text)) return number;
  throw new Error(`the result ${text} has more digits than SQLite can hold`);
}

function compute(operator: Cell, left: Cell, right: Cell): Cell {
  const a = decimalOf(left);
  const b = decimalOf(right);
  if (!a || !b) return null;
  if (operator === "round") return cellOf(rescale(a, Number(b.units)));
  if (operator === "/") return b.units === 0n ? null : cellOf(divide(a, b, QUOTIENT_SCALE));
  if (operator === "*") return cellOf(multiply(a, b));
  return cellOf(add(a, operator === "-" ? { ...b, units: -b.units } : b));
}

/** A number rounded for its column. It fails for anything else, and for more digits than a float is sure to keep. */
function roundedFor(cell: Cell, scale: Cell): Cell {
  if (cell === null) return null;
  const decimal = typeof cell === "number" || typeof cell === "bigint" ? decimalOf(cell) : undefined;
  const text = decimal && formatDecimal(rescale(decimal, Number(scale)));
  if (text === undefined || text.length > 15) throw new Error("the value is not a short number");
  return Number(text);
}

/** Whether a cell is NULL, or text that was read with no loss. */
function isText(cell: Cell): Cell {
  return cell === null || (typeof cell === "string" && !cell.includes("\uFFFD")) ? 1 : 0;
}

function mapCharacters(text: Cell, change: (char: string) => string): Cell {
  // One character stays one character, as on the servers: ß has no upper case.
  return text === null
    ? null
    : [...String(text)].map((char) => [...change(char)].length === 1 ? change(char) : char).join("");
}

export function addFunctions(database: DatabaseSync): void {
  const options = { deterministic: true, useBigIntArguments: true };
  const define = (name: string, run: (...cells: Cell[]) => Cell): void =>
    database.function(name, options, run as (...cells: unknown[]) => Cell);
  define("rowlens_lower", (text) => mapCharacters(text, (char) => char.toLowerCase()));
  define("rowlens_upper", (text) => mapCharacters(text, (char) => char.toUpperCase()));
  define("rowlens_without_accents", (text) => text === null ? null : withoutAccents(String(text)));
  define("rowlens_shown", (cell, type) => cell === null ? null : String(readerFor(JSON.parse(String(type)))(cell)));
  define("rowlens_decimal", compute);
  define("rowlens_at_scale", roundedFor);
  define("rowlens_is_text", isText);
  for (const [name, run] of Object.entries(TIME_FUNCTIONS)) define(name, run);
  database.aggregate<Cell>("rowlens_sum", {
    ...options,
    start: null,
    step: (total, cell) => {
      const a = decimalOf(total);
      const b = decimalOf(cell as Cell);
      if (!b) return total;
      return formatDecimal(a ? add(a, b) : b);
    },
    result: (total) => total === null ? null : cellOf(decimalOf(total)!),
  });
}
