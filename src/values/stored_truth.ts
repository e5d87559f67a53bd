// The words for true and false, and which of them a column that takes anything has.
import type { Cell, Truths } from "./types.ts";

/** Each word for true, with its opposite. */
export const TRUTH_WORDS = [
  ["true", "false"],
  ["t", "f"],
  ["yes", "no"],
  ["y", "n"],
  ["on", "off"],
  ["1", "0"],
] as const;

const TRUTHS = new Map<string, boolean>(TRUTH_WORDS.flatMap(([yes, no]) => [[yes, true], [no, false]] as const));

export function truthOfWord(text: string): boolean | undefined {
  return TRUTHS.get(text.trim().toLowerCase());
}

/** As in SQL, every number but zero is true. */
export function truthMeant(cell: Cell): boolean | undefined {
  if (typeof cell === "string") return truthOfWord(cell);
  return typeof cell === "number" || typeof cell === "bigint" ? Number(cell) !== 0 : undefined;
}

function inCaseOf(model: string, word: string): string {
  if (model === model.toLowerCase()) return word;
  return model === model.toUpperCase() ? word.toUpperCase() : word[0]!.toUpperCase() + word.slice(1);
}

function pairOf(cell: Cell, trueNumber: number): Truths | undefined {
  if (truthMeant(cell) === undefined) return undefined;
  if (typeof cell !== "string" || /\d/.test(cell)) return [trueNumber, 0];
  const word = cell.trim();
  const [yes, no] = TRUTH_WORDS.find((pair) => pair.some((other) => other === word.toLowerCase()))!;
  return [inCaseOf(word, yes), inCaseOf(word, no)];
}

/** The pairs that some cells of a column are from, the commonest first. A tie goes to the earlier cell. */
export function truthsAmong(cells: readonly Cell[]): Truths[] {
  const count = (number: bigint): number => cells.filter((cell) => cell === number).length;
  const trueNumber = count(-1n) > count(1n) ? -1 : 1;
  const pairs = cells.map((cell) => pairOf(cell, trueNumber)).filter((pair) => pair !== undefined);
  return [...Map.groupBy(pairs, String).values()].sort((a, b) => b.length - a.length).map(([pair]) => pair!);
}
