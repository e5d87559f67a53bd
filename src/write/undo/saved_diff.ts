// A saved write as a diff in labels. The labels are those that the parents have now, or had when the write deleted them.
import { recordOf } from "../../base/json.ts";
import type { Connection } from "../../connection/connection.ts";
import { identifier, keyNames } from "../../lens/keys.ts";
import { type ColumnPair, type Field, labelField, type Link } from "../../lens/lens.ts";
import { shownLabel } from "../../query/label_text.ts";
import { Source } from "../../query/source.ts";
import { type Column, sameTable } from "../../sql/schema.ts";
import { keysPerStatement, matchCells, selectSql } from "../../sql/statements.ts";
import { chunks } from "../../values/cells.ts";
import { readerFor } from "../../values/read.ts";
import type { Cell, Value } from "../../values/types.ts";
import { beside, type OfferedLens, type Shown } from "../diff_recorder.ts";
import { cellsOf } from "../stored_rows.ts";
import type { Change } from "../summary.ts";
import type { SavedWrite, Step } from "./journal.ts";
import { type LensFinder, lensIfAny, type StepPlace, StepPlaces } from "./step_places.ts";

/** A row of one step, before and after. */
interface SavedRow {
  place: StepPlace;
  before?: Cell[];
  after?: Cell[];
}

/** Gives the label for a link's cells in a row: its own, then the shared ones. */
type Labels = (cells: Cell[]) => Value;

/** The write's rows, with each amendment folded into the row that it finished. */
async function savedRows(
  saved: SavedWrite,
  placeOf: (step: Step) => Promise<StepPlace | undefined>,
): Promise<SavedRow[]> {
  const rows: SavedRow[] = [];
  const latest = new Map<string, SavedRow>();
  for (const step of saved.steps("first to last")) {
    const place = await placeOf(step);
    if (!place) continue;
    for (const { before, after } of place.rowsOf(step)) {
      const earlier = step.amends && before ? latest.get(place.nameOf(before)) : undefined;
      const row = earlier ?? { place, before };
      row.after = after;
      if (!earlier) rows.push(row);
      if (after) latest.set(place.nameOf(after), row);
    }
  }
  return rows;
}

function pairsOf(link: Link): ColumnPair[] {
  return [link, ...link.shared];
}

function statesOf(rows: readonly SavedRow[]): Cell[][] {
  return rows.flatMap(({ before, after }) => [before, after]).filter((row) => row !== undefined);
}

/** The labels of parents that are in the write itself, by their keys. */
function savedLabels(link: Link, all: readonly SavedRow[], idOf: (cells: Cell[]) => string): Map<string, Value> {
  const labels = new Map<string, Value>();
  if (link.scoped || link.label.some(({ via }) => via.length > 0)) return labels;
  for (const { place, before, after } of all.filter(({ place }) => sameTable(place.lens.table, link.table))) {
    const cellOf = ({ name }: Column): Cell =>
      (after ?? before)![place.columns.findIndex((column) => column.name === name)] ?? null;
    const parts = link.label.map(({ column }) => readerFor(column.type)(cellOf(column))).filter((part) =>
      part !== null
    );
    labels.set(
      idOf(pairsOf(link).map(({ ref }) => cellOf(ref))),
      parts.length > 1 ? parts.join(" ") : parts[0] ?? null,
    );
  }
  return labels;
}

async function labelsOf(field: Field, keys: Cell[][], all: readonly SavedRow[]): Promise<Labels> {
  const link = field.link!;
  const parent = await link.parent();
  const { connection } = parent.catalog;
  const source = new Source(parent, connection.dialect);
  const refs = pairsOf(link).map(({ ref }) => ref);
  const operands = refs.map((ref) => source.column(ref));
  const label = await source.field(labelField(link, ""));
  const idOf = identifier(refs);
  const labels = savedLabels(link, all, idOf);
  const distinct = new Map(keys.filter((key) => !key.includes(null)).map((key) => [idOf(key), key]));
  for (const chunk of chunks([...distinct.values()], keysPerStatement(refs.length))) {
    const where = [...await source.scope(), matchCells(connection.dialect, operands, chunk)];
    const select = { columns: [...operands, label].map((term) => term.sql), from: source.from(), where };
    for (const row of (await connection.run(selectSql(connection.dialect, select))).rows) {
      labels.set(idOf(row), readerFor(label.type)(row.at(-1)!));
    }
  }
  const readKey = readerFor(link.column.type);
  return (cells) => shownLabel(labels.get(idOf(cells)) ?? null, field.hidesKey ? null : readKey(cells[0]!));
}

/** Shows the rows of one table as its lens would. */
async function showerFor(
  place: StepPlace,
  rows: readonly SavedRow[],
  all: readonly SavedRow[],
): Promise<(row: Cell[]) => Shown> {
  const { lens, columns } = place;
  const fields = (await lens.withAllLinks()).fields.filter(({ via, column }) =>
    via.length === 0 && columns.includes(column)
  );
  const valueIn = (row: Cell[], column: Column): Value => readerFor(column.type)(row[columns.indexOf(column)]!);
  const keyIn = (row: Cell[], link: Link): Cell[] => cellsOf(row, columns, pairsOf(link).map(({ column }) => column));
  const labels = new Map<Field, Labels>();
  for (const field of fields.filter(({ labelled }) => labelled)) {
    labels.set(field, await labelsOf(field, statesOf(rows).map((row) => keyIn(row, field.link!)), all));
  }
  const shownIn = (row: Cell[], field: Field): Value =>
    field.labelled ? labels.get(field)!(keyIn(row, field.link!)) : valueIn(row, field.column);
  return (row) => ({
    key: lens.key.length > 0 ? recordOf(keyNames(lens), lens.key.map((column) => valueIn(row, column))) : null,
    row: recordOf(fields.map(({ name }) => name), fields.map((field) => shownIn(row, field))),
    links: [...labels.keys()].filter(({ hidesKey }) => !hidesKey).map(({ name, column }) => ({
      field: name,
      column: lens.storedField(column).name,
      key: valueIn(row, column),
    })),
  });
}

interface Lenses {
  lensOf: LensFinder;
  /** On a server, whose client sees rows only through the lenses that it is offered. */
  offered?: OfferedLens;
}

/** The step's place under a lens that the caller may read. A saved row cannot be tested against another lens's limits. */
async function offeredPlace(
  step: Step,
  places: StepPlaces,
  { lensOf, offered }: Lenses,
): Promise<StepPlace | undefined> {
  const { table, catalog } = (await places.of(step)).lens;
  const own = step.target === undefined ? undefined : await lensIfAny(lensOf, step.target);
  if (own && sameTable(own.table, table)) return own.spec.allow.includes("select") ? await places.of(step) : undefined;
  const lens = await offered!(table, catalog);
  return lens?.scopes.length === 0 ? await places.of({ ...step, target: lens.name }) : undefined;
}

export async function savedChanges(connection: Connection, saved: SavedWrite, lenses: Lenses): Promise<Change[]> {
  const { lensOf, offered } = lenses;
  const places = new StepPlaces(connection, (target) => lensIfAny(lensOf, target));
  const rows = await savedRows(saved, (step) => offered ? offeredPlace(step, places, lenses) : places.of(step));
  const showers = new Map<StepPlace, (row: Cell[]) => Shown>();
  for (const [place, some] of Map.groupBy(rows, (row) => row.place)) {
    showers.set(place, await showerFor(place, some, rows));
  }
  return rows.map(({ place, ...states }) => {
    const before = states.before && showers.get(place)!(states.before);
    const after = states.after && showers.get(place)!(states.after);
    return {
      op: before && after ? "update" : after ? "insert" : "delete",
      target: place.lens.name,
      key: (before ?? after)!.key,
      before: beside(before, after),
      after: beside(after, before),
    };
  });
}
