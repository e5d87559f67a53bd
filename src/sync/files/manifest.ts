// rowlens.data.yaml: which tables a folder holds, and how each is matched.
import { type Document, isMap, parseDocument } from "yaml";
import { RowlensError } from "../../base/errors.ts";
import type { Setting } from "../../base/setting.ts";
import { SYNC_MODES } from "../../write/modes.ts";
import type { TableSettings } from "../plan/model.ts";

export const MANIFEST = "rowlens.data.yaml";
const VERSION = 1;
const TABLE_KEYS = ["spec", "file", "match", "where", "mode", "omit", "keepKeys"] as const;
const PARENT_KEYS = ["match", "keepKeys"] as const;

export interface Manifest {
  tables: TableSettings[];
  /** The tables that are not held, but whose rows the links name. */
  parents: TableSettings[];
}

function namesOf(setting: Setting): string[] | undefined {
  return Array.isArray(setting.value) ? setting.texts() : setting.text()?.split(",").map((name) => name.trim());
}

function settingsOf([name, setting]: [string, Setting]): TableSettings {
  const file = setting.get("file");
  if (/[\\/]/.test(file.text() ?? "")) {
    throw file.fail("file has a folder in it", "Give the name of a file beside this one.");
  }
  return {
    name,
    spec: setting.get("spec").text(),
    file: file.text(),
    match: namesOf(setting.get("match")),
    recorded: true,
    where: setting.get("where").text(),
    mode: setting.get("mode").choice(SYNC_MODES),
    omit: namesOf(setting.get("omit")),
    keepKeys: setting.get("keepKeys").flag(),
  };
}

export function manifestOf(root: Setting): Manifest {
  const version = root.get("version");
  if (version.text() !== String(VERSION)) {
    const hint = version.given
      ? "Use a newer rowlens, or pull to a new place with this one."
      : `Add the line version: ${VERSION}`;
    throw new RowlensError("bad_file", `${version.place}: this rowlens reads version ${VERSION}`, hint);
  }
  root.only(["version", "tables", "parents"]);
  const section = (name: string, keys: readonly string[]): TableSettings[] =>
    root.get(name).entries().map(([table, setting]) => settingsOf([table, setting.only(keys)]));
  return { tables: section("tables", TABLE_KEYS), parents: section("parents", PARENT_KEYS) };
}

function setSection(
  document: Document,
  section: string,
  tables: readonly TableSettings[],
  keys: readonly (keyof TableSettings)[],
): void {
  if (tables.length === 0) return void document.delete(section);
  if (!isMap(document.get(section))) document.set(section, document.createNode({}));
  const entries = document.get(section);
  if (!isMap(entries)) return;
  entries.items = entries.items.filter(({ key }) => tables.some(({ name }) => name === String(key)));
  for (const table of tables) {
    if (!isMap(entries.get(table.name))) entries.set(table.name, document.createNode({}));
    for (const key of keys) {
      const path = [section, table.name, key];
      const value = table[key] || undefined;
      if (value === undefined) document.deleteIn(path);
      else if (JSON.stringify(value) !== JSON.stringify(document.getIn(path))) {
        document.setIn(path, document.createNode(value, { flow: true }));
      }
    }
  }
  entries.items.sort((a, b) => String(a.key) < String(b.key) ? -1 : 1);
}

/** The file's text. What has not changed stays as it was in `former`, with its comments. */
export function manifestText({ tables, parents }: Manifest, former = `version: ${VERSION}\n`): string {
  const document = parseDocument(former);
  setSection(document, "tables", tables, TABLE_KEYS);
  setSection(document, "parents", parents, PARENT_KEYS);
  return document.toString({ flowCollectionPadding: false, lineWidth: 0 });
}
