// The files in recorded/: one for each topic, with a line for each step and the engines that agreed on it.
import { join } from "node:path";
import type { EngineName } from "../support/direct.ts";

export interface Entry {
  scenario: string;
  step: string;
  engines: EngineName[];
  seen: unknown;
}

function pathOf(topic: string): string {
  return join(import.meta.dirname!, "recorded", `${topic}.jsonl`);
}

export function readRecording(topic: string): Entry[] {
  return Deno.readTextFileSync(pathOf(topic)).trim().split("\n").map((line) => JSON.parse(line));
}

/** Entries that differ only in their engine become one line. */
export function writeRecording(topic: string, entries: Entry[]): void {
  const byStep = Map.groupBy(entries, ({ scenario, step }) => JSON.stringify([scenario, step]));
  const lines = [...byStep.values()].flatMap((ofStep) => {
    const bySeen = Map.groupBy(ofStep, ({ seen }) => JSON.stringify(seen));
    return [...bySeen.values()].map((alike) => ({ ...alike[0], engines: alike.flatMap(({ engines }) => engines) }));
  });
  Deno.writeTextFileSync(pathOf(topic), lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
}
