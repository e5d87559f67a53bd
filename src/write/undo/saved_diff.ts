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
import { beside, type Shown } from "../diff_recorder.ts";
import { cellsOf } from "../stored_rows.ts";
import type { Change } from "../summary.ts";
import type { SavedWrite } from "./journal.ts";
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
async function savedRows(saved: SavedWrite, places: StepPlaces): Promise<SavedRow[]> {
  const rows: SavedRow[] = [];
  const latest = new Map<string, SavedRow>();
  for (const step of saved.steps("first to last")) {
    const place = await places.of(step);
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
  if (link.label.some(({ via }) => via.length > 0)) return labels;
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

async function labelsOf(link: Link, keys: Cell[][], all: readonly SavedRow[]): Promise<Labels> {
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
    const where = [matchCells(connection.dialect, operands, chunk)];
    const select = { columns: [...operands, label].map((term) => term.sql), from: source.from(), where };
    for (const row of (await connection.run(selectSql(connection.dialect, select))).rows) {
      labels.set(idOf(row), readerFor(label.type)(row.at(-1)!));
    }
  }
  const readKey = readerFor(link.column.type);
  return (cells) => shownLabel(labels.get(idOf(cells)) ?? null, readKey(cells[0]!));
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
    labels.set(field, await labelsOf(field.link!, statesOf(rows).map((row) => keyIn(row, field.link!)), all));
  }
  const shownIn = (row: Cell[], field: Field): Value =>
    field.labelled ? labels.get(field)!(keyIn(row, field.link!)) : valueIn(row, field.column);
  return (row) => ({
    key: recordOf(keyNames(lens), lens.key.map((column) => valueIn(row, column))),
    row: recordOf(fields.map(({ name }) => name), fields.map((field) => shownIn(row, field))),
    links: [...labels.keys()].map(({ name, column }) => ({
      field: name,
      column: lens.storedField(column).name,
      key: valueIn(row, column),
    })),
  });
}

export async function savedChanges(connection: Connection, saved: SavedWrite, lensOf: LensFinder): Promise<Change[]> {
  const places = new StepPlaces(connection, (target) => lensIfAny(lensOf, target));
  const rows = await savedRows(saved, places);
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
