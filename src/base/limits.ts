import { RowlensError } from "./errors.ts";

const MB = 1024 * 1024;

/** Bounds on input, set well above real use, so that a runaway input fails fast and small. */
export const LIMITS = {
  filterLength: { most: MB, unit: "characters" },
  filterTerms: { most: 30_000, unit: "terms" },
  expressionParts: { most: 1_000_000, unit: "pieces of SQL" },
  nesting: { most: 100, unit: "levels of nesting" },
  pathSteps: { most: 30, unit: "links" },
  requestLine: { most: 32 * MB, unit: "bytes" },
  upload: { most: 1024 * MB, unit: "bytes" },
  row: { most: 32 * MB, unit: "characters" },
  columns: { most: 16_384, unit: "columns" },
  document: { most: MB, unit: "bytes" },
  workbookText: { most: 512 * MB, unit: "bytes of shared text" },
  workbookPart: { most: 4096 * MB, unit: "bytes once unpacked" },
  merges: { most: 4_000_000, unit: "merged areas" },
  repeatedRows: { most: 1_048_576, unit: "repeated rows" },
  repeatedCells: { most: 50_000_000, unit: "repeated cells and spaces" },
} as const;

export function checkLimit(limit: keyof typeof LIMITS, size: number, what: string): void {
  const { most, unit } = LIMITS[limit];
  if (size <= most) return;
  throw new RowlensError("too_large", `${what} has more than ${most} ${unit}`, {
    hint: "Check that the input is what you meant to send, and split it if it is.",
    details: { limit: most },
  });
}
