// Numbers as people write them: with separators, signs, a currency or a percent sign.
export type DecimalMark = "point" | "comma";

const GROUPED =
  /^(?:\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|[1-9]\d{0,2}(?:_\d{3})+)(?:\.\d*)?(?:e[-+]?\d+)?$/i;
const UNIT = String.raw`%|[A-Z]{0,3}\p{Sc}|[A-Z]{3}|S?Fr\.?|kr\.?|zł|Kč|Ft|lei|Rs\.?|Rp|円|元`;
const UNIT_FIRST = new RegExp(String.raw`^([-+(]?)\s*(${UNIT})\s*(.*)$`, "su");
const UNIT_LAST = new RegExp(String.raw`^(.*?)\s*(${UNIT})(\)?)$`, "su");

let currencyCodes: Set<string> | undefined;

function isCode(unit: string): boolean {
  return /^[A-Z]{3}$/.test(unit);
}

/** A number apart from its currency or percent sign. */
export function splitUnit(given: string): { amount: string; unit?: string } {
  const text = given.replace(/[\u2212\u2013\u2014]/g, "-");
  if (text.length > 100 || !/[^-\d.,]/.test(text)) return { amount: text };
  const first = UNIT_FIRST.exec(text);
  const last = first ? null : UNIT_LAST.exec(text);
  const unit = first?.[2] ?? last?.[2];
  if (unit === undefined) return { amount: text };
  if (isCode(unit) && !(currencyCodes ??= new Set(Intl.supportedValuesOf("currency"))).has(unit)) {
    return { amount: text };
  }
  const amount = first ? first[1]! + first[3]! : last![1]! + last![3]!;
  // An accountant's zero is a dash.
  return { amount: amount === "-" && unit !== "%" ? "0" : amount, unit };
}

function signOf(code: string): string | undefined {
  const format = new Intl.NumberFormat("en", { style: "currency", currency: code, currencyDisplay: "narrowSymbol" });
  return format.formatToParts(0).find(({ type }) => type === "currency")?.value;
}

/** A code and its sign, as EUR and € are, may be one currency. */
export function mayBeOneCurrency(a: string, b: string): boolean {
  if (isCode(a) === isCode(b)) return a === b;
  return isCode(a) ? signOf(a) === b : signOf(b) === a;
}

/** What a number as people write it comes to, under each decimal mark that can explain it. */
export function numberReadings(given: string): Partial<Record<DecimalMark, string>> {
  if (given.length > 1000) return {};
  // In a price such as 5.- the dash stands for no cents, and is no minus.
  const text = splitUnit(given).amount.replace(/(?<=\d[.,])--?$/, "00");
  const [, bracketed, sign, signed, trailing] = /^(?:\((.*)\)|([-+]?)(.*?)(-?))$/s.exec(text)!;
  if (sign && trailing) return {};
  const digits = (bracketed ?? signed!).replace(/_/g, "!").replace(/[\s'\u2019]/g, "_");
  const minus = bracketed !== undefined || sign === "-" || trailing ? "-" : "";
  const read = (spelled: string): string | undefined =>
    GROUPED.test(spelled) && /^\.?\d/.test(spelled) ? minus + spelled.replace(/[,_]/g, "") : undefined;
  return { point: read(digits), comma: read(digits.replace(/[.,]/g, (mark) => mark === "." ? "," : ".")) };
}
