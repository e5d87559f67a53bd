// Finds a name as a person typed it, and suggests the nearest after a miss.
import { distance } from "fastest-levenshtein";
import { quoted } from "./errors.ts";

/** A name without its case, spaces and underscores. */
export function loose(name: string): string {
  return name.toLowerCase().replace(/[\s_]+/g, "");
}

/** The item with exactly this name, else the only one that has it when both are made {@link loose}. */
export function findByName<T extends { name: string }>(items: readonly T[], name: string): T | undefined {
  const exact = items.find((item) => item.name === name);
  if (exact || items.length === 0) return exact;
  const wanted = loose(name);
  const fits = items.filter((item) => loose(item.name) === wanted);
  return fits.length === 1 ? fits[0] : undefined;
}

let last = { text: "", bare: "" };

/** Letters and digits only. One name is offered to many misses in turn, so the last answer is kept. */
function bare(text: string): string {
  if (text !== last.text) {
    last = { text, bare: text.slice(0, 100).normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "") };
  }
  return last.bare;
}

/** Keeps the three names that are nearest to a miss, out of any number offered. */
export class Nearest {
  readonly #wanted: string;
  #best: { name: string; score: number }[] = [];

  constructor(wanted: string) {
    this.#wanted = bare(wanted);
  }

  offer(name: string): void {
    const wanted = this.#wanted;
    const text = bare(name);
    const reach = Math.max(2, Math.floor(wanted.length / 3));
    const contained = Math.min(wanted.length, text.length) > 2 && (text.includes(wanted) || wanted.includes(text));
    if (!contained && Math.abs(text.length - wanted.length) > reach) return;
    const score = Math.min(distance(wanted, text), contained ? reach : Infinity);
    if (score > reach || (score > 0 && score >= wanted.length) || this.names.includes(name)) return;
    this.#best = [...this.#best, { name, score }]
      .sort((a, b) => a.score - b.score || (a.name < b.name ? -1 : 1))
      .filter((entry, _, all) => entry.score === all[0]!.score)
      .slice(0, 3);
  }

  get names(): string[] {
    return this.#best.map((entry) => entry.name);
  }
}

export function didYouMean(names: readonly string[]): string {
  return names.length === 0 ? "" : `Did you mean ${names.map(quoted).join(" or ")}?`;
}

/** A hint for a miss: the nearest names, or else what there is to choose from. */
export function suggest(wanted: string, names: readonly string[]): string {
  const nearest = new Nearest(wanted);
  for (const name of names) nearest.offer(name);
  if (names.length === 0) return "There are none to choose from.";
  return didYouMean(nearest.names) || `Choose from: ${names.slice(0, 30).join(", ")}${names[30] ? ", ..." : ""}.`;
}

/** The same names with `_2`, `_3` and so on added to repeats, so that each can be an object's key. */
export function distinctNames(names: readonly string[]): string[] {
  const given = new Set(names);
  const used = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let n = 2; used.has(free) || (free !== name && given.has(free)); n++) free = `${name}_${n}`;
    used.add(free);
    return free;
  });
}
