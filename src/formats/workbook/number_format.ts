// What a number format such as `00000-0000` makes of a number.
import { formatDecimal, parseDecimal, rescale } from "../../values/decimal.ts";
import type { NumberStyle } from "./number.ts";

const TOKEN = /"[^"]*"|[\\_*].|\[[^\]]*\]|General|./gis;
const CONDITION = /^\[(<=|>=|<>|<|>|=)(-?[\d.]+)\]$/;
/** Thousands, a currency, an exponent or a fraction. */
const AMOUNT = /[0#?],|\p{Sc}(?!-)|[0#?.]E[-+]|[0#?]\/[#?1-9]/iu;
/** Excel's own bound. */
const LONGEST_CODE = 255;

function isPlace(token: string): boolean {
  return token === "0" || token === "#" || token === "?";
}

function literalOf(token: string): string {
  if (token.startsWith('"')) return token.slice(1, -1);
  if (token.startsWith("\\")) return token.slice(1);
  return /^[_*[]/.test(token) ? "" : token;
}

function meets(value: number, [, operator = "", bound]: RegExpExecArray): boolean {
  if (value === Number(bound)) return operator.includes("=");
  return operator.includes(value < Number(bound) ? "<" : ">");
}

/** A format has up to three sections for numbers: positive, negative and zero, unless they have conditions. */
function sectionFor(value: number, sections: string[][]): string[] | undefined {
  const conditions = sections.map((tokens) => tokens.map((token) => CONDITION.exec(token)).find(Boolean));
  if (conditions.some(Boolean)) return sections.find((_, i) => !conditions[i] || meets(value, conditions[i]));
  return value === 0 ? sections[2] ?? sections[0] : sections[0];
}

/** Fills the places from the right. The first place takes all the digits that are left. */
function wholePart(tokens: string[], digits: string): string {
  const first = tokens.findIndex(isPlace);
  let left = digits === "0" ? "" : digits;
  let text = "";
  for (let i = tokens.length - 1; i >= 0; i--) {
    const token = tokens[i]!;
    if (!isPlace(token)) {
      text = literalOf(token) + text;
      continue;
    }
    text = ((i === first ? left : left.slice(-1)) || (token === "0" ? "0" : "")) + text;
    left = i === first ? "" : left.slice(0, -1);
  }
  return text + left;
}

/** Digits that the format would round away are kept. */
function fill(tokens: string[], digits: string): string {
  if (!tokens.some(isPlace)) {
    return tokens.map((token) => /^(General|@)$/i.test(token) ? digits : literalOf(token)).join("");
  }
  const { units, scale } = parseDecimal(digits)!;
  const shifted = { units, scale: scale - (tokens.includes("%") ? 2 : 0) };
  const [whole = "", fraction = ""] = formatDecimal(rescale(shifted, Math.max(shifted.scale, 0))).split(".");
  const end = tokens.findLastIndex(isPlace) + 1;
  const point = tokens.slice(0, end).indexOf(".");
  const zeros = point < 0 ? 0 : tokens.slice(point).filter((token) => token === "0").length;
  const decimals = fraction.padEnd(zeros, "0");
  return wholePart(tokens.slice(0, point < 0 ? end : point), whole) + (decimals && `.${decimals}`) +
    tokens.slice(end).map(literalOf).join("");
}

function show(sections: string[][], digits: string): string {
  const value = Number(digits);
  // A negative number's own section may say its sign by colour alone.
  const section = sectionFor(Math.abs(value), sections);
  const shown = section ? fill(section, digits.replace("-", "")).trim() : "";
  return shown ? (value < 0 ? "-" : "") + shown : digits;
}

export function styleOfCode(code: string): NumberStyle {
  const bare = code.replace(/"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM/gi, "");
  const time = /[hs]/i.test(bare);
  const date = /[dy]/i.test(bare) || (!time && /m/i.test(bare));
  if (date || time) return { date, time };
  if (/^(General|@|0|)$/i.test(code) || code.length > LONGEST_CODE) return {};
  if (AMOUNT.test(code)) return { amount: true };
  const sections: string[][] = [[]];
  for (const token of code.match(TOKEN)!) {
    if (token === ";") sections.push([]);
    else sections.at(-1)!.push(token);
  }
  return { show: (digits) => show(sections, digits) };
}
