// Types that travel in PostgreSQL's own text. The server refuses most of what is wrong, so only what it would round, cut
// or wrap without a word is looked for here.
import { Buffer } from "node:buffer";
import { badValue } from "../base/errors.ts";
import { type Elements, parseArrayLiteral } from "./array.ts";
import { exactInterval } from "./interval.ts";
import { moneyWriter } from "./money.ts";
import { type ColumnType, FLOAT, isTemporal } from "./types.ts";
import { decimalWriter, floatWriter, integerWriter } from "./write_number.ts";
import { checkFraction } from "./write_temporal.ts";

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|\\.`;
const BOUND = String.raw`((?:${QUOTED}|[^,"\\\])])*)`;
const RANGE = new RegExp(String.raw`[[(]${BOUND},${BOUND}[\])]`, "gs");
const FIELD = new RegExp(String.raw`((?:${QUOTED}|[^,"\\)])*)[,)]`, "gsy");
const NUMBERS = /(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/gi;
const ZONE = /(?:\d:\d\d(?:\.\d*)?|-\d\d-\d\d)\s*(?:[ap]m\s*)?(?:[-+]\d|(?![ap]m\b|bc\b|ad\b|t\d)[a-z])/i;
const LAST_POSITION = 16_383;

function unquoted(text: string): string {
  return text.replace(/\\(.)|"/gs, "$1");
}

function checkMoment(text: string, type: ColumnType): void {
  checkFraction(text, type);
  if (type.kind !== "time" && /^\s*\d\d?[-/.]\d\d?[-/.]\d/.test(text)) {
    throw badValue(text, "could be more than one day", "Write the day as YYYY-MM-DD.");
  }
  if (type.kind === "date" && /[1-9]/.test(/\d+:[\d:.]+/.exec(text)?.[0] ?? "")) {
    throw badValue(text, "has a time of day, which a date cannot keep", "Give the date alone, as YYYY-MM-DD.");
  }
  if (type.kind === "time" && /\d[-/]\d+[-/]\d/.test(text)) {
    throw badValue(text, `has a date, which ${type.name} cannot keep`, "Give the time alone.");
  }
  if (type.kind === "time" && /:60\b/.test(text)) throw badValue(text, "is not a time", "Give seconds below 60.");
  if (type.kind !== "date" && !type.zoned && ZONE.test(text)) {
    throw badValue(text, `has a time zone, which ${type.name} cannot keep`, "Give the time without a zone.");
  }
}

/** Refuses a piece of a larger value, which the server will read as it stands, if it would not be kept so. */
function checkPart(text: string, type: ColumnType): void {
  if (text === "" || /^\s*([-+]?inf(inity)?|nan)\s*$/i.test(text)) return;
  if (type.kind === "decimal") decimalWriter(type)(text);
  if (type.kind === "float") floatWriter(type)(text);
  if (type.kind === "array") checkElements(text, type.element!);
  if (isTemporal(type)) checkMoment(text, type);
  const exact = formWriter(type)(text);
  // Inside another value, the server takes a point for whatever its locale does.
  const misread = type.form?.is === "money" && type.form.style.mark !== "." && text.includes(".");
  if (exact !== text && (misread || type.form?.is === "interval")) {
    throw badValue(text, `would be read as another ${type.name} here`, `Write it as ${exact}.`);
  }
}

/** The same for each element of an array in the engine's form, with or without explicit bounds. */
export function checkElements(text: string, element: ColumnType): void {
  function check(items: Elements): void {
    for (const item of items) {
      if (Array.isArray(item)) check(item);
      else if (item !== null) checkPart(item, element);
    }
  }
  check(parseArrayLiteral(text.replace(/^[^{]*/, "").trim()) ?? []);
}

function checkBounds(text: string, bound: ColumnType): void {
  for (const [, lower, upper] of text.matchAll(RANGE)) {
    checkPart(unquoted(lower!), bound);
    checkPart(unquoted(upper!), bound);
  }
}

function checkFields(text: string, fields: readonly ColumnType[]): void {
  const given = [...text.trim().slice(1).matchAll(FIELD)];
  for (const [i, [, field]] of given.slice(0, fields.length).entries()) {
    // Between quotes, a doubled one stands for itself.
    checkPart(unquoted(field!.replace(/(?<=.)""(?=.)/gs, '\\"')), fields[i]!);
  }
}

function checkBytes(text: string, most: number, name: string): void {
  // A "char" prints a byte above 127 in octal.
  if (Buffer.byteLength(text) <= most || /^\\[0-3][0-7]{2}$/.test(text)) return;
  throw badValue(text, `is longer than ${name} allows`, `Shorten it to ${most === 1 ? "one byte" : `${most} bytes`}.`);
}

function checkPositions(text: string): void {
  const positions = text.replace(/'(?:[^'\\]|\\.)*'/gs, "x").match(/(?<=:[\d,a-d]*)\d+/gi) ?? [];
  if (positions.every((position) => Number(position) <= LAST_POSITION)) return;
  throw badValue(text, "has a position that tsvector cannot keep", `Give positions up to ${LAST_POSITION}.`);
}

function checkForm(text: string, type: ColumnType): void {
  const { form, name } = type;
  switch (form?.is) {
    case "clock":
      return checkMoment(text, { kind: "time", name, scale: form.scale, zoned: true });
    case "bytes":
      return checkBytes(text, form.most, name);
    case "floats":
      return text.match(NUMBERS)?.forEach((number) => floatWriter({ ...FLOAT, name })(number));
    case "positions":
      return checkPositions(text);
    case "ranges":
      return checkBounds(text, form.bound);
    case "record":
      return checkFields(text, form.fields);
    case "elements":
      return checkElements(text, form.element);
  }
}

/** Gives the text that stores exactly what was given, or throws `bad_value`. */
export function formWriter(type: ColumnType): (text: string) => string {
  const { form, name } = type;
  if (form?.is === "money") return moneyWriter(form.style);
  if (form?.is === "interval") return (text) => exactInterval(text, form, name);
  if (form?.is === "unsigned") {
    const write = integerWriter({ kind: "integer", name, min: 0n, max: 2n ** BigInt(form.bits) - 1n });
    return (text) => String(write(text));
  }
  return (text) => {
    checkForm(text, type);
    return text;
  };
}
