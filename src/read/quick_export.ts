// Exports a table's rows as lines, straight from the bytes that the engine sends.
import { loose } from "../base/names.ts";
import type { Connection } from "../connection/connection.ts";
import { countRows, hasMoreRows } from "../connection/row_counts.ts";
import { contains, type Expr, path, type Selected } from "../filter/tree.ts";
import { SpelledLabels } from "../formats/write/spelled_labels.ts";
import { type LineFormat, Transcoder } from "../formats/write/transcode.ts";
import { type Field, fitsOneParent, labelField, type Lens, type Link } from "../lens/lens.ts";
import { shownLabel } from "../query/label_text.ts";
import { planQuery } from "../query/planner.ts";
import { aliasesIn, type Query } from "../query/query.ts";
import { Source } from "../query/source.ts";
import { render } from "../sql/fragment.ts";
import { identityOf, isUnique } from "../sql/schema.ts";
import { selectSql, tableId } from "../sql/statements.ts";
import { readerFor } from "../values/read.ts";
import { FEW_ROWS } from "./quick_paths.ts";

/** A parent that is read once and kept spares the database a join. One with more rows than this must earn it. */
const FEW_LABELS = 20_000;
const MOST_LABELS = 1_500_000;
/** For the labels of all the links together. */
const LABEL_BYTES = 48 * 1024 * 1024;
/** A scan pauses by the size of its own rows, which have only the keys. */
const LONGEST_LABEL = 1000;
const PIECE_BYTES = 256 * 1024;

interface Export {
  query: Query;
  format: LineFormat;
}

/** Whether to read a whole parent is less work than to join it to the rows of a query. */
async function isWorthReading(
  connection: Connection,
  parent: Source,
  { lens, query }: { lens: Lens; query: Query },
): Promise<boolean> {
  const { dialect } = connection;
  async function exceeds(source: Source, rows: number): Promise<boolean> {
    const where = await source.scope();
    return await hasMoreRows(connection, { from: source.from(), where }, rows);
  }
  // A filter may keep only a few rows, and to find that out could take as long as to read them.
  if (query.where) return !await exceeds(parent, FEW_ROWS);
  if (query.limit !== undefined && await exceeds(parent, Math.min(query.limit, MOST_LABELS))) return false;
  if (!await exceeds(parent, FEW_LABELS)) return true;
  if (await exceeds(parent, MOST_LABELS)) return false;
  const parents = await countRows(connection, { from: parent.from() });
  return await exceeds(new Source(lens, dialect), parents * 2);
}

/** A field's labels, if they fit in `room` bytes and reading them is less work than a join. */
async function labelsOf(
  connection: Connection,
  field: Field,
  { lens, query, format, room }: Export & { lens: Lens; room: number },
): Promise<SpelledLabels | undefined> {
  const { link, labelled, via, column } = field;
  if (!link || !labelled || via.length > 0 || link.scoped || link.shared.length > 0 || !fitsOneParent(link)) {
    return undefined;
  }
  if (field.hidesKey || link.label.some((part) => part.via.length > 0)) return undefined;
  if (column.type.kind !== "integer" || link.ref.type.kind !== "integer") return undefined;
  const source = new Source(await link.parent(), connection.dialect);
  if (!await isWorthReading(connection, source, { lens, query })) return undefined;
  const terms = [source.column(link.ref), await source.field(labelField(link, field.name))] as const;
  const select = { columns: terms.map((term) => term.sql), from: source.from() };
  const readKey = readerFor(terms[0].type);
  const readLabel = readerFor(terms[1].type);
  const labels = new SpelledLabels((key) => format.spell(shownLabel(null, key)));
  let fits = true;
  // To leave a result early, some engines must stop the statement, and the snapshot would go with it.
  for await (const { rows } of await connection.stream(selectSql(connection.dialect, select))) {
    for (const [cell, label] of rows) {
      if (!fits) break;
      const key = readKey(cell!);
      const spelled = format.spell(shownLabel(readLabel(label!), key));
      fits = Number.isSafeInteger(key) && labels.bytes <= room && spelled.length <= LONGEST_LABEL;
      if (fits) labels.set(key as number, spelled);
    }
  }
  return fits ? labels : undefined;
}

/** Whether the order names a field by its place or its alias, so that no key may stand in for a label. */
function sortsByFields(lens: Lens, { fields = [], order = [] }: Query): boolean {
  const aliases = aliasesIn(fields).map(({ name }) => loose(name));
  const isAlias = (expr: Expr): boolean => expr.kind === "path" && aliases.includes(loose(expr.path));
  return [...order, ...lens.order].some(({ expr }) => expr.kind === "literal" || contains(expr, isAlias));
}

function isWhole({ where, order = [], limit, offset }: Query): boolean {
  return !where && order.length === 0 && limit === undefined && !offset;
}

/** Whether a table has many rows, and a key that leaves no ties for the engine's plan to break. */
async function isLargeAndKeyed(connection: Connection, { table }: Lens): Promise<boolean> {
  const key = identityOf(table);
  if (key.length === 0 || key.some((column) => column.withheld)) return false;
  return await hasMoreRows(connection, { from: tableId(table) }, FEW_ROWS);
}

async function* scanLines(connection: Connection, lens: Lens, { query, format }: Export): AsyncGenerator<Uint8Array> {
  const { dialect } = connection;
  const fields = query.fields?.length ? query.fields : lens.fields.map(({ name }) => ({ name, expr: path(name) }));
  const joinsAll = sortsByFields(lens, query);
  const lanes: { selected: Selected; labels?: SpelledLabels }[] = [];
  const links: Link[] = [];
  let room = LABEL_BYTES;
  for (const selected of fields) {
    if (selected.expr.kind !== "path") {
      lanes.push({ selected });
      continue;
    }
    const field = await lens.field(selected.expr.path);
    links.push(...field.via, ...field.labelled ? [field.link!] : []);
    const labels = joinsAll ? undefined : await labelsOf(connection, field, { lens, query, format, room });
    room -= labels?.bytes ?? 0;
    // No order can mean the key by this name.
    const key: Selected = { name: `\0${lanes.length}`, expr: { kind: "column", name: field.column.name } };
    lanes.push({ labels, selected: labels ? key : selected });
  }
  const { select, columns, output, readsWholeList, joinsOnlyParents } = await planQuery(lens, dialect, {
    ...query,
    fields: lanes.map(({ selected }) => selected),
  });
  if (output.keyed.length > 0) return;
  const [only, more] = lens.key;
  const byKey = only && !more && !only.nullable && only.type.kind === "integer" && !only.withheld &&
    lens.order.length === 0 &&
    isUnique(lens.table, [only]);
  const source = new Source(lens, dialect);
  const joinsNothing = render(select.from, dialect).text === render(source.from(), dialect).text;
  // A link that can fit several parents repeats a key. A range could end between the repeats, and they have no order.
  const once = isWhole(query) ? links.every(fitsOneParent) : joinsNothing || joinsOnlyParents;
  if (!once && !isWhole(query)) return;
  const inRanges = byKey && once && !readsWholeList && isWhole({ ...query, where: undefined });
  const key = inRanges ? source.column(only).sql : undefined;
  const scan = await connection.scanner({ select, types: columns.map(({ type }) => type), key });
  if (!scan) return;
  const sink = new Transcoder(format, columns.map(({ type }, i) => ({ type, labels: lanes[i]!.labels })));
  for await (const _ of scan(sink)) if (sink.lines.size >= PIECE_BYTES) yield sink.lines.take();
  yield sink.lines.take();
}

/**
 * A query's rows as lines of a format, from one snapshot, without making a value of each cell.
 * Where that would save nothing, or the engine has no such way for these columns, it gives nothing at all.
 */
export async function* exportLines(connection: Connection, lens: Lens, asked: Export): AsyncGenerator<Uint8Array> {
  if (!isWhole(asked.query) && !await isLargeAndKeyed(connection, lens)) return;
  yield* connection.transactions.reading(scanLines(connection, lens, asked));
}
