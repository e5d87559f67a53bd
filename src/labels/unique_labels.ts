// Labels that a write would take for just the parent that they were read from.
import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { labelField, type Link } from "../lens/lens.ts";
import { isBlank, shownLabel, withKey } from "../query/label_text.ts";
import type { Namer } from "../query/output.ts";
import { Source } from "../query/source.ts";
import { displayName } from "../sql/schema.ts";
import type { Candidate } from "./candidates.ts";
import { Parents } from "./parents.ts";

/** A candidate's texts are its key, its label, and then the columns that it shares with its children. */
const LABEL = 1;

/** Reads the link's whole parent, to know which labels repeat. */
export async function uniqueNamer(connection: Connection, link: Link): Promise<Namer> {
  const source = new Source(await link.parent(), connection.dialect);
  const label = await source.field(labelField(link, ""));
  const terms = [source.column(link.ref), label, ...link.shared.map(({ ref }) => source.column(ref))];
  const parents = await new Parents(connection, { source, terms, scope: await source.scope() }).readWhole(LABEL);
  if (!parents) {
    const message = `${displayName(link.table)} has too many labels to tell the repeated ones apart`;
    throw new RowlensError("too_large", message, "Leave out --unique-labels, and add the link's key to the fields.");
  }
  const repeats = new WeakMap<Candidate[], Set<string | null>>();

  /** The keys of the parents that a label does not tell from another. */
  function repeated(alike: Candidate[]): Set<string | null> {
    if (!repeats.has(alike)) {
      const families = Map.groupBy(alike, ({ texts }) => JSON.stringify(texts.slice(LABEL + 1))).values();
      repeats.set(
        alike,
        new Set([...families].filter((family) => family.length > 1).flat().map(({ texts }) => texts[0]!)),
      );
    }
    return repeats.get(alike)!;
  }

  return (stored, key) => {
    const shown = shownLabel(stored, key);
    if (key === null) return shown;
    const alike = parents.get(String(shown));
    if (isBlank(stored) ? alike.length === 0 : alike.length < 2 || !repeated(alike).has(String(key))) return shown;
    let text = withKey(shown, key);
    // A real label with this text would win.
    while (parents.get(text).length > 0) text = withKey(text, key);
    return text;
  };
}
