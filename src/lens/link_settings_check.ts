// Finds the label and link settings that name something which the database does not have.
import { hasCode, type RowlensError } from "../base/errors.ts";
import type { LabelChoice, LinkChoice, LinkSettings } from "../spec/link_settings.ts";
import type { Catalog } from "./catalog.ts";
import { blaming } from "./guards.ts";
import { pickColumn } from "./parent_keys.ts";

async function check(choice: LabelChoice | LinkChoice, catalog: Catalog): Promise<void> {
  const table = await catalog.find(choice.table);
  if ("column" in choice) pickColumn(table.columns, choice.column, table);
}

/** A flag is typed for this database, so one that fits no table is a mistake. */
export async function checkFlagged({ labels, links }: LinkSettings, catalog: Catalog): Promise<void> {
  for (const choice of [...labels, ...links].filter(({ place }) => place.startsWith("--"))) {
    await blaming(choice.place, () => check(choice, catalog));
  }
}

/** A config may serve several databases, so a setting that fits no table here is only reported. */
export async function unusedSettings({ labels, links }: LinkSettings, catalog: Catalog): Promise<RowlensError[]> {
  const errors: RowlensError[] = [];
  for (const choice of [...labels, ...links]) {
    try {
      await blaming(choice.place, () => check(choice, catalog));
    } catch (error) {
      if (!hasCode(error, "bad_spec")) throw error;
      errors.push(error);
    }
  }
  return errors;
}
