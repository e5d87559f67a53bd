// What every contest is given.
import { join } from "node:path";
import type { Size, Subject } from "./data.ts";
import { type Sample, timed } from "./measure.ts";

export const QUICK_RUNS = 21;

export interface Stage {
  db: Subject;
  size: Size;
  folder: string;
  items: string;
  runs: number;
  node: string;
  /** The binary, to ask for what a contest needs beforehand. */
  binary: string[];
  /** What each build's import of the items took. Several contests are against that, and it is slow to repeat. */
  imports: Map<string[], Sample>;
}

export function rowlens(
  { db, folder }: Stage,
  line: string,
  output = join(folder, "ours"),
): (program: string[]) => Promise<Sample> {
  return (program) => timed({ command: [...program, "--db", db.url, ...line.split(" ")], output });
}
