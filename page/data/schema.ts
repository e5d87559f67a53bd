// What the page knows of the database and of its lenses.
import { signal } from "@preact/signals";
import { ask, dataVersion } from "./api.ts";
import type { About, Description } from "./types.ts";

/** Set before anything but the loading screen is drawn. */
export const about = signal<About | undefined>(undefined);

const described = new Map<string, Promise<Description>>();
dataVersion.subscribe(() => described.clear());

export function describe(target: string): Promise<Description> {
  if (!described.has(target)) {
    const description = ask<Description>({ op: "describe", target });
    described.set(target, description);
    description.catch(() => described.delete(target));
  }
  return described.get(target)!;
}

/** Rows are changed and deleted by their key. */
export function may(lens: Description, right: "insert" | "update" | "delete"): boolean {
  return Boolean(about.value?.write) && lens.allow.includes(right) && (right === "insert" || lens.key.length > 0);
}
