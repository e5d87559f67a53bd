export type DecimalMark = "point" | "comma";

const GROUPED =
  /^(?:\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|[1-9]\d{0,2}(?:_\d{3})+)(?:\.\d*)?(?:e[-+]?\d+)?$/i;

/** What a number as people write it comes to, under each decimal mark that can explain it. */
export function numberReadings(given: string): Partial<Record<DecimalMark, string>> {
  if (given.length > 1000) return {};
  const text = given.replace(/^(.{0,2}?)\p{Sc}\s?|\s?\p{Sc}(?=\)?$)/u, "$1").replace("\u2212", "-");
  const [, bracketed, sign, signed, trailing] = /^(?:\((.*)\)|([-+]?)(.*?)(-?))$/s.exec(text)!;
  if (sign && trailing) return {};
  const digits = (bracketed ?? signed!).replace(/_/g, "!").replace(/[\s'\u2019]/g, "_");
  const minus = bracketed !== undefined || sign === "-" || trailing ? "-" : "";
  const read = (spelled: string): string | undefined =>
    GROUPED.test(spelled) && /^\.?\d/.test(spelled) ? minus + spelled.replace(/[,_]/g, "") : undefined;
  return { point: read(digits), comma: read(digits.replace(/[.,]/g, (mark) => mark === "." ? "," : ".")) };
}
