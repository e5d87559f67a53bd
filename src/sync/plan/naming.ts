// Names the rows of each side, a group of tables at a time.
import { counted } from "../../base/errors.ts";
import type { Notes } from "../../base/notes.ts";
import type { Side } from "../sides/side.ts";
import { isKeyless, matchOf, type SyncTable, translatedLinks } from "./model.ts";
import { nameRows } from "./names.ts";
import { KeyChooser } from "./natural_key.ts";
import { followRenames } from "./renames.ts";

/** The rows of the group, and of every table above it, are loaded. The source, if there is one, is the first side. */
export async function nameGroup(group: readonly SyncTable[], sides: readonly Side[]): Promise<void> {
  const each = (step: (side: Side, table: SyncTable) => void): void => {
    for (const side of sides) for (const table of group) if (side.has(table)) step(side, table);
  };
  each((side, table) => {
    for (const link of table.links) if (side.has(link.parent)) side.findParents(table, link);
  });
  const chooser = new KeyChooser(sides);
  await chooser.prepare(group);
  const [source, target] = sides;
  for (const table of group) {
    chooser.choose(table);
    if (target) await followRenames(source!, target, table);
    for (const side of sides) if (side.has(table)) nameRows(side, table);
  }
  each((side, table) => {
    for (const link of translatedLinks(table)) side.nameParents(table, link);
  });
}

/** Says where a match rests on more than names. */
export function noteTwins(notes: Notes, side: Side, tables: readonly SyncTable[]): void {
  for (const table of tables.filter((table) => table.numbered && !isKeyless(table) && side.has(table))) {
    const twins = side.store.count(`${side.rows(table)} WHERE inside AND twin <> '1'`);
    if (twins === 0) continue;
    const fields = matchOf(table).slice(0, -1).join(", ") || "any field";
    notes.add(
      `${table.name} has ${
        counted(twins, "row")
      } that ${fields} cannot tell from another, so they are counted in the order of their keys`,
    );
  }
}
