// PostgreSQL's money: a count of the currency's smallest unit, spelled as the server's lc_monetary says.
import { badValue } from "../base/errors.ts";
import { atScale, formatDecimal, parseDecimal } from "./decimal.ts";
import type { Cell, ColumnType, MoneyStyle } from "./types.ts";

/** The amount whose spelling, with each sign, shows a locale's style. */
export const MONEY_SAMPLE = "1234567";

function around(sample: string): [string, string] {
  return [/^\D*/.exec(sample)![0], /\D*$/.exec(sample)![0]];
}

export function moneyStyle(positive: string, negative: string): MoneyStyle {
  const [, separator = "", group = "", mark = "", zeros = ""] = /(\D+)(\d*7)(?:(\D)(0+))?\D*$/.exec(positive) ?? [];
  return {
    separator,
    group: group.length,
    mark,
    scale: zeros.length,
    positive: around(positive),
    negative: around(negative),
  };
}

/** As the server would print it, so that an amount which has not changed is the same cell. */
function spell(amount: string, { separator, group, mark, positive, negative }: MoneyStyle): string {
  const [whole, fraction] = amount.replace("-", "").split(".");
  const [before, after] = amount.startsWith("-") ? negative : positive;
  const grouped = whole!.replace(new RegExp(String.raw`\B(?=(\d{${group}})+$)`, "g"), separator);
  return before + grouped + (fraction ? mark + fraction : "") + after;
}

function symbolOf({ positive }: MoneyStyle): string {
  return positive.join("").replace("+", "").trim();
}

function literally(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
}

/** The server passes over a separator wherever it stands, and so reads 12,50 as 1250. */
function wholePattern({ separator, group }: MoneyStyle): string {
  return String.raw`(?:\d+(?:${literally(separator)}\d{2,${group}})*${literally(separator)}\d{${group}}|\d*)`;
}

/** An amount in the locale's own style, as a plain number. */
function localAmount(text: string, style: MoneyStyle): string | undefined {
  const bare = text.replace(symbolOf(style), "").trim();
  const number = `(${wholePattern(style)})(?:${literally(style.mark || ".")}(\\d*))?`;
  const [, before, whole, fraction = "", after] = new RegExp(`^([-+(]?) ?${number} ?([-+)]?)$`).exec(bare) ?? [];
  if (whole === undefined || !/^([-+]?|\(\))$/.test(before! + after!)) return undefined;
  return `${/[-(]/.test(before! + after!) ? "-" : ""}${whole.replace(/\D/g, "")}.${fraction}`;
}

export function moneyWriter(style: MoneyStyle): (text: string) => string {
  return (text) => {
    const decimal = parseDecimal(text.trim()) ?? parseDecimal(localAmount(text, style) ?? "");
    if (!decimal) {
      throw badValue(text, "is not an amount of money", "Write it in digits, with a point for decimals.");
    }
    const amount = atScale(formatDecimal(decimal), style.scale);
    if ((amount.split(".")[1] ?? "").length <= style.scale) return spell(amount, style);
    throw badValue(text, "has more decimals than money keeps", `Round it to ${style.scale} decimals.`);
  };
}

/** The type that a file's cells are read as: for money, a decimal that may also be spelled as the server does. */
export function spelledAs(type: ColumnType): ColumnType {
  if (type.form?.is !== "money") return type;
  const { style } = type.form;
  const fraction = String.raw`(?:${literally(style.mark)}\d{${style.scale}})?`;
  const specials = new RegExp(String.raw`^(?=.*${literally(symbolOf(style))})\D*${wholePattern(style)}${fraction}\D*$`);
  return { kind: "decimal", name: type.name, specials };
}

/** A cell as a plain number. In every locale, its digits are the stored number. */
export function plainAmount(cell: string, { scale }: MoneyStyle): string {
  const units = BigInt(cell.replace(/\D/g, "")) * (/[-(\u2212]/.test(cell) ? -1n : 1n);
  return formatDecimal({ units, scale });
}

/** A cell that may have been read under another lc_monetary, as this connection spells it. */
export function respelledMoney(cell: Cell, type: ColumnType): Cell {
  const { form } = type.element ?? type;
  if (form?.is !== "money" || typeof cell !== "string") return cell;
  const respell = (text: string): string => spell(plainAmount(text, form.style), form.style);
  if (!type.element) return respell(cell);
  return cell.replace(/(?<=[{,])(?:"[^"]*"|[^{},"]+)/g, (item) => {
    const text = item === "NULL" ? item : respell(item);
    return /[, ]/.test(text) ? `"${text}"` : text;
  });
}
