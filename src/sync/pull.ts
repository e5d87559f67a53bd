// Writes tables to a folder or a workbook, with no generated key and in one order.
import { RowlensError } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import { Catalog } from "../lens/catalog.ts";
import { isSecret } from "../lens/label_rules.ts";
import type { Column } from "../sql/schema.ts";
import { isNumeric, isTemporal } from "../values/types.ts";
import type { SyncContext } from "./context.ts";
import type { DataFiles, TableContent } from "./files/data_files.ts";
import { type Manifest, manifestText } from "./files/manifest.ts";
import { openFiles } from "./files/open.ts";
import { refuseDanglingLinks } from "./plan/missing_parents.ts";
import {
  FORMER_LABEL,
  matchOf,
  memberPaths,
  membersOf,
  namePaths,
  pathName,
  pathType,
  type SyncTable,
  type TableSettings,
} from "./plan/model.ts";
import { checkNames } from "./plan/names.ts";
import { nameGroup, noteTwins } from "./plan/naming.ts";
import { everyTable, Settings, type TableChoices } from "./plan/settings.ts";
import { findTables } from "./plan/tables.ts";
import { DatabaseSide, inSnapshot } from "./sides/database_side.ts";
import { flatRow, memberColumns } from "./sides/flat_rows.ts";
import type { Side } from "./sides/side.ts";
import type { Text } from "./sides/texts.ts";
import { Store } from "./store.ts";

export interface Pulled {
  table: string;
  rows: number;
  match: string[];
}

/** By the natural key: numbers by size and text by its bytes, whatever the database's collation. */
function* sortedRows(side: Side, table: SyncTable): Generator<Text[]> {
  const members = membersOf(table);
  const order = namePaths(table).flatMap((path, i) => [
    ...isNumeric(pathType(path)) ? [`CAST(name ->> ${i} AS NUMERIC)`] : [],
    `name ->> ${i}`,
  ]);
  const rows = `${side.rows(table)} x WHERE inside ORDER BY ${[...order, "name"]}`;
  for (const stored of side.store.rows<Text[]>(memberColumns(table, members, "x"), rows)) {
    yield flatRow(members, stored);
  }
}

/** The tables to write. A change of keys changes how other files spell their links, so those are written again too. */
async function chosenTables(
  settings: Settings,
  files: DataFiles,
  request: TableChoices,
  catalog: Catalog,
): Promise<TableSettings[]> {
  const held = files.manifestText === undefined ? [] : files.manifest.tables;
  const asked = await settings.named();
  if (!asked) return await settings.ofAll(held.length > 0 ? held : await everyTable(catalog), { named: true });
  const named = asked.map((table) => ({ ...table, name: findByName(held, table.name)?.name ?? table.name }));
  const others = held.filter(({ name }) => !findByName(named, name));
  const rewritesAll = files.savesWhole || request.match || request.keepKeys;
  return [
    ...await settings.ofAll(named, { named: true }),
    ...await settings.ofAll(rewritesAll ? others : [], { named: false }),
  ];
}

/** Each table's settings as they are to be recorded, over those that the files had. */
function recorded(files: DataFiles, tables: readonly SyncTable[]): Manifest {
  const former = files.manifestText === undefined ? { tables: [], parents: [] } : files.manifest;
  const settingsOf = (table: SyncTable): TableSettings => ({ ...table.settings, match: matchOf(table) });
  const written = tables.filter(({ synced }) => synced).map(settingsOf);
  const kept = former.tables.filter(({ name }) => !findByName(written, name));
  const held = [...kept];
  for (const table of written) {
    held.push({ ...table, file: table.file ?? files.fileFor(table.name, held.map(({ file, name }) => file ?? name)) });
  }
  const needed = tables.filter(({ synced }) => !synced).map(settingsOf);
  const parents = [...needed, ...kept.length > 0 ? former.parents.filter(({ name }) => !findByName(needed, name)) : []];
  return { tables: held, parents: parents.filter(({ name }) => !findByName(held, name)) };
}

/** A flag, a time or a number, such as `passwd_min_length`, is mostly about a secret and not the secret itself. */
function mayHoldSecret(column: Column): boolean {
  const { name, type } = column;
  if (type.kind === "boolean" || isTemporal(type)) return false;
  return isNumeric(type) ? /(token|secret|password|passwd)$/i.test(name) : isSecret(column);
}

async function noteLosses({ notes }: SyncContext, files: DataFiles, table: SyncTable): Promise<void> {
  const secrets = table.fields.filter(mayHoldSecret).map(({ name }) => name);
  if (secrets.length > 0) {
    notes.add(`${table.name} has ${secrets.join(", ")}, which may be secret. --omit leaves a field out`);
  }
  if (!findByName(files.manifest.tables, table.settings.name)) return;
  const former = await Promise.try(files.open, table.settings).catch(() => undefined);
  if (former?.header.includes(FORMER_LABEL)) notes.add(`${former.name} no longer has its ${FORMER_LABEL} column`);
}

function refuseOtherSheets({ savesWhole, manifestText, manifest, strays, name }: DataFiles): void {
  const [sheet] = manifestText === undefined ? manifest.tables.map((table) => table.name) : strays;
  if (!savesWhole || sheet === undefined) return;
  throw new RowlensError(
    "bad_file",
    `${name} has the sheet ${sheet}, which a pull would lose`,
    "Choose another name, or remove the sheet.",
  );
}

export async function pull(context: SyncContext, request: TableChoices & { folder: string }): Promise<Pulled[]> {
  const { connection, targets, progress, notes } = context;
  using files = await openFiles(request.folder);
  refuseOtherSheets(files);
  using store = new Store();
  const catalog = new Catalog(connection);
  const manifest = files.manifestText === undefined ? undefined : files.manifest;
  const settings = await Settings.of(request, { catalog, targets, manifest });
  const groups = await findTables({
    catalog,
    targets,
    synced: await chosenTables(settings, files, request, catalog),
    settingsOf: (table) => settings.of(table),
    inferred: true,
  });
  settings.checkUsed();
  const synced = groups.flat().filter((table) => table.synced).sort((a, b) => a.name < b.name ? -1 : 1);
  if (synced.length === 0) throw new RowlensError("usage", "the database has no tables to pull", "Check --db.");
  for (const { lens } of synced) lens.require("select");

  const side = new DatabaseSide(store, { name: "the database", role: "target", catalog, targets, progress });
  await inSnapshot(connection, async () => {
    for (const group of groups) {
      for (const table of group) await side.load(table);
      await nameGroup(group, [side]);
    }
  });
  refuseDanglingLinks(side, synced);
  for (const table of synced) checkNames(side, table);
  noteTwins(notes, side, synced);

  const next = recorded(files, groups.flat());
  const contents: TableContent[] = [];
  for (const table of synced) {
    await noteLosses(context, files, table);
    const header = membersOf(table).flatMap(memberPaths).map(pathName);
    contents.push({ settings: findByName(next.tables, table.settings.name)!, header, rows: sortedRows(side, table) });
  }
  await files.save(contents, manifestText(next, files.manifestText));
  return synced.map((table) => ({
    table: table.name,
    rows: store.count(`${side.rows(table)} WHERE inside`),
    match: matchOf(table),
  }));
}
