const MOST_DECIMALS = 9;
/** Noise fills all the digits that a float has. Some programs write 15 of them, less any zeros at the end. */
const NOISY_DIGITS = 14;
/** How many zeros or nines must stand between the digits that were meant and the noise. */
const GAP = 6;

function significantDigits(value: number): number {
  return Math.abs(value).toExponential().replace(/\.|e.*/g, "").length;
}

/**
 * The number that arithmetic on floats was meant to give: 0.1 for `100.1 - 100`, which is 0.09999999999999432.
 * A tiny number is taken for 0 only with `orZero`, since it may well be meant.
 */
export function withoutNoise(value: number, { orZero }: { orZero: boolean }): number {
  if (Number.isInteger(value) || significantDigits(value) < NOISY_DIGITS) return value;
  for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
    const meant = Number(value.toFixed(decimals));
    const tolerance = Math.max(10 ** -Math.max(decimals + GAP, MOST_DECIMALS), Math.abs(value) * 2 * Number.EPSILON);
    if (Math.abs(value - meant) < tolerance && (meant !== 0 || orZero)) return meant;
  }
  return value;
}
