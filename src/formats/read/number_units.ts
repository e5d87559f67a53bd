// What becomes of the currency or the percent sign beside a column's numbers.
import { badValue, quoted } from "../../base/errors.ts";
import { formatDecimal, parseDecimal } from "../../values/decimal.ts";
import type { ColumnType } from "../../values/types.ts";
import type { Assume, Conventions } from "./conventions.ts";
import { mayBeOneCurrency } from "./number_spellings.ts";

/** A column of whole numbers has no room for fractions, and one that ends below 10 has none for percentages. */
function percentByType({ kind, precision, scale = 0 }: ColumnType): Conventions["percent"] {
  if (kind === "integer") return "number";
  return precision !== undefined && precision - scale <= 1 ? "fraction" : undefined;
}

export class NumberUnits {
  readonly #type: ColumnType;
  readonly #conventions: Conventions;
  readonly #assume: Assume;
  readonly #currencies: string[] = [];

  constructor(type: ColumnType, conventions: Conventions, assume: Assume) {
    this.#type = type;
    this.#conventions = conventions;
    this.#assume = assume;
  }

  /** Refuses a second currency, since the stored numbers could not be told apart. */
  checkCurrency(text: string, unit: string): void {
    if (this.#conventions.mixedCurrencies || this.#currencies.includes(unit)) return;
    const other = this.#currencies.find((seen) => !mayBeOneCurrency(seen, unit));
    if (other === undefined) return void this.#currencies.push(unit);
    throw badValue(
      text,
      `is in another currency than the ${other} above it, and only the number would be stored`,
      "Convert the amounts to one currency, or pass --mixed-currencies to store them as they are.",
    );
  }

  /** The number to store for `text`, which is that number with this unit. */
  without(text: string, number: string, unit: string): string {
    if (unit === "%") return this.#percentage(text, number);
    this.checkCurrency(text, unit);
    this.#assume("currency", () => `the currency is not stored, so ${quoted(text)} is read as ${number}.`);
    return number;
  }

  #percentage(text: string, number: string): string {
    const told = this.#conventions.percent;
    const way = told ?? percentByType(this.#type);
    const decimal = parseDecimal(number);
    if (!decimal) return text;
    if (!way) {
      throw badValue(
        text,
        "is a percentage, which could be stored as a fraction or as the number before the sign",
        "Pass --percent fraction to store 50% as 0.5, or --percent number to store it as 50.",
      );
    }
    const stored = way === "number" ? number : formatDecimal({ ...decimal, scale: decimal.scale + 2 });
    if (!told) this.#assume("percent", () => `${quoted(text)} is read as ${stored}. --percent says otherwise.`);
    return stored;
  }
}
