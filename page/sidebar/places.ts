// Where the sidebar and the jump box lead.
import { useEffect, useState } from "preact/hooks";
import type { IconName } from "../controls/icon.tsx";
import { ask } from "../data/api.ts";
import { about } from "../data/schema.ts";
import type { View } from "../data/view.ts";

export interface Place {
  name: string;
  kind: string;
  icon: IconName;
  view: View;
}

const ICONS: Record<string, IconName> = { spec: "lens", table: "table" };

export function screens(): Place[] {
  const diagram: Place = { name: "Diagram", kind: "screen", icon: "diagram", view: { screen: "diagram" } };
  const history: Place = { name: "History", kind: "screen", icon: "history", view: { screen: "history" } };
  return about.value?.history ? [diagram, history] : [diagram];
}

async function allTargets(): Promise<Place[]> {
  const places = new Map<string, Place>();
  let after: string | undefined;
  do {
    const page = await ask<{ tables: { name: string; kind: string }[]; next?: string }>({ op: "tables", after });
    for (const { name, kind } of page.tables) {
      // Specs come first, and a name that a spec and a table share opens the spec.
      if (!places.has(name)) places.set(name, { name, kind, icon: ICONS[kind] ?? "columns", view: { target: name } });
    }
    after = page.next;
  } while (after);
  return [...places.values()];
}

export function useTargets(): { targets?: Place[]; error?: Error; retry(): void } {
  const [state, setState] = useState<{ targets?: Place[]; error?: Error }>({});
  const load = (): void => void allTargets().then((targets) => setState({ targets }), (error) => setState({ error }));
  useEffect(load, []);
  return { ...state, retry: load };
}

function plain(text: string): string {
  return text.normalize("NFD").replace(/[\p{M}\s_.-]/gu, "").toLowerCase();
}

function hasInOrder(name: string, letters: string): boolean {
  let from = 0;
  return [...letters].every((letter) => (from = name.indexOf(letter, from) + 1) > 0);
}

/** The whole name first, then its start, a part of it, and its letters in order. */
export function matching(places: Place[], typed: string): Place[] {
  const wanted = plain(typed);
  const rankOf = (name: string): number =>
    [name === wanted, name.startsWith(wanted), name.includes(wanted), hasInOrder(name, wanted)].indexOf(true);
  const ranked = places.map((place) => ({ place, rank: rankOf(plain(place.name)) }));
  return ranked.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank).map(({ place }) => place);
}
