// One engine's cell as a literal that stores the same value in another, or in the same.
import { badValue } from "../../base/errors.ts";
import type { ScriptDialect } from "../../sql/script.ts";
import { isInt64, shortestSingle, significantDigits } from "../../values/decimal.ts";
import { plainAmount } from "../../values/money.ts";
import { bytesOfText, readerFor } from "../../values/read.ts";
import { timeMeant } from "../../values/stored_time.ts";
import { truthMeant } from "../../values/stored_truth.ts";
import { type Cell, type ColumnType, isNumeric, isTemporal } from "../../values/types.ts";

type Present = Exclude<Cell, null>;
type Speller = (cell: Present) => string | undefined;

export interface LiteralTarget {
  script: ScriptDialect;
  /** The cells come from the engine that the script is for. */
  sameEngine: boolean;
  /** Told of a decimal with more digits than the engine's decimal columns keep. */
  onLongDecimal(): void;
}

/** A cell by its own type, as SQLite holds it. */
function asStored(cell: Present, script: ScriptDialect): string | undefined {
  if (typeof cell === "string") return script.text(cell);
  if (typeof cell === "number") return script.float(cell);
  return typeof cell === "bigint" ? String(cell) : script.bytes(cell);
}

function exactNumber(text: string, { script, onLongDecimal }: LiteralTarget): string | undefined {
  if (/^(NaN|-?Infinity)$/.test(text)) return script.specialDecimal(text);
  if (!/^-?\d+(\.\d+)?$/.test(text)) return script.text(text);
  const digits = significantDigits(text).length;
  if (digits <= (script.decimalDigits ?? Infinity) || isInt64(text)) return text;
  // In quotes it reaches a text column whole.
  onLongDecimal();
  return script.text(text);
}

/** The shortest spelling of the largest 32-bit float is a little more than it, and would be out of range. */
function singleToWrite(value: number): number {
  return value !== 0 && Math.abs(value) < 3.4e38 ? shortestSingle(value) : Math.fround(value);
}

function numberSpeller(type: ColumnType, target: LiteralTarget): Speller {
  const { script } = target;
  const read = readerFor(type);
  const width = Number(/^bit\((\d+)\)/.exec(type.name)?.[1]);
  return (cell) => {
    if (cell instanceof Uint8Array || (type.dynamic && typeof cell === "string")) return asStored(cell, script);
    if (type.kind === "float") return script.float(type.single ? singleToWrite(Number(cell)) : Number(cell));
    const text = String(read(cell));
    if (!width || !script.bits) return exactNumber(text, target);
    return script.bits(BigInt(text).toString(2).padStart(width, "0"));
  };
}

function truthSpeller(type: ColumnType, { script }: LiteralTarget): Speller {
  const read = readerFor(type);
  return (cell) => {
    const truth = type.dynamic ? truthMeant(cell) : read(cell);
    // MySQL's boolean is a small integer, and may hold any.
    if (typeof truth === "number") return String(truth);
    return typeof truth === "boolean" ? String(truth).toUpperCase() : asStored(cell, script);
  };
}

function timeSpeller(type: ColumnType, { script }: LiteralTarget): Speller {
  const read = readerFor(type);
  return (cell) => {
    if (!type.dynamic) return script.text(String(read(cell)).replace(/\+00$/, script.utcSuffix));
    const meant = timeMeant(cell, type);
    return meant === undefined ? asStored(cell, script) : script.text(meant);
  };
}

function spellerFor(type: ColumnType, target: LiteralTarget): Speller {
  const { script, sameEngine } = target;
  const { kind, form, dynamic } = type;
  if (dynamic && sameEngine) return (cell) => asStored(cell, script);
  if (isNumeric(type)) return numberSpeller(type, target);
  if (isTemporal(type)) return timeSpeller(type, target);
  if (kind === "boolean") return truthSpeller(type, target);
  if (form?.is === "money") return (cell) => exactNumber(plainAmount(String(cell), form.style), target);
  if (kind === "other" && /^bit\b/.test(type.name)) return (cell) => (script.bits ?? script.text)(String(cell));
  if (kind === "binary" && !dynamic) {
    return (cell) => asStored(typeof cell === "string" ? bytesOfText(cell) : cell, script);
  }
  if ((kind === "text" && type.padded) || (kind === "array" && !script.hasArrays)) {
    const read = readerFor(type);
    return (cell) => script.text(String(read(cell)));
  }
  // SQLite keeps a JSON number as a number.
  if (kind === "json") return (cell) => asStored(cell instanceof Uint8Array ? cell : String(cell), script);
  return (cell) => asStored(cell, script);
}

export function literalSpeller(type: ColumnType, target: LiteralTarget): (cell: Cell) => string {
  const spell = spellerFor(type, target);
  return (cell) => {
    const literal = cell === null ? "NULL" : spell(cell);
    if (literal !== undefined) return literal;
    const engine = target.script.dialect.name;
    throw badValue(
      String(cell),
      String(cell).includes("\0")
        ? `has a NUL character, which ${engine} cannot store in text`
        : `cannot be stored in ${engine}`,
      "Leave out its row with --where, or its column with --fields.",
    );
  };
}
