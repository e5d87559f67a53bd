// The labels to offer someone who is choosing a link's parent.
import type { Connection } from "../connection/connection.ts";
import { keyFilter } from "../lens/keys.ts";
import { type Field, labelField, type Lens, type Link } from "../lens/lens.ts";
import { isBlank } from "../query/label_text.ts";
import { conditionsOf } from "../query/planner.ts";
import { Source } from "../query/source.ts";
import { type Sql, sql } from "../sql/fragment.ts";
import { selectSql } from "../sql/statements.ts";
import type { Candidate } from "./candidates.ts";
import { insideOwnSpec } from "./clues.ts";
import { Parents } from "./parents.ts";
import { uniqueNamer } from "./unique_labels.ts";

interface Choosing {
  lens: Lens;
  link: Link;
  /** The key of the one row that a parent is being chosen for. */
  row?: unknown[];
}

/** Where a lens is one tenant's rows, so are the parents that it can take. */
async function sharingWith({ lens, link, row }: Choosing, parent: Source): Promise<Sql[]> {
  if (link.shared.length === 0 || (lens.scopes.length === 0 && !row)) return [];
  const child = new Source(lens, parent.dialect);
  const where = await conditionsOf(child, row && keyFilter(lens, row));
  return link.shared.map(({ column, ref }) => {
    const held = selectSql(parent.dialect, { columns: [child.column(column).sql], from: child.from(), where });
    return sql`${parent.column(ref).sql} IN (${held})`;
  });
}

/** The conditions for the parents that may be seen, and for those of them that their own spec keeps. */
export async function offeredRows(
  connection: Connection,
  choosing: Choosing,
): Promise<{ source: Source; scope: Sql[]; preferred: Sql[] }> {
  const source = new Source(await choosing.link.parent(), connection.dialect);
  const inside = await insideOwnSpec(choosing.link, source);
  const scope = [...await source.scope(), ...await sharingWith(choosing, source)];
  return { source, scope, preferred: inside ? [sql`${inside.sql} = 1`] : [] };
}

/** Their texts are the key, the label and shared columns. */
async function offeredParents(connection: Connection, lens: Lens, link: Link): Promise<Parents> {
  const { source, scope, preferred } = await offeredRows(connection, { lens, link });
  const label = await source.field(labelField(link, ""));
  const terms = [source.column(link.ref), label, ...link.shared.map(({ ref }) => source.column(ref))];
  return new Parents(connection, { source, terms, scope: [...scope, ...preferred] });
}

/** Each parent's label, with its key where the label alone would not choose it. */
async function toldApart(connection: Connection, link: Link, parents: readonly Candidate[]): Promise<string[]> {
  const plain: string[] = [];
  const unclear: Candidate[] = [];
  for (const alike of Map.groupBy(parents, ({ texts }) => JSON.stringify(texts.slice(1))).values()) {
    const label = alike[0]!.texts[1]!;
    if (alike.length === 1 && !isBlank(label)) plain.push(label);
    else unclear.push(...alike);
  }
  if (unclear.length === 0) return plain;
  const name = await uniqueNamer(connection, link);
  return [...plain, ...unclear.map(({ texts: [key, label] }) => String(name(label!, key!)))];
}

/** The labels of a labelled field, in the order that people look for them. Undefined if it has over `most` parents. */
export async function offeredLabels(
  connection: Connection,
  { lens, field, most }: { lens: Lens; field: Field; most: number },
): Promise<string[] | undefined> {
  const link = field.link!;
  const offered = await offeredParents(connection, lens, link);
  if (!await offered.hasAtMost(most)) return undefined;
  const parents = (await Array.fromAsync(offered.read())).flat();
  const labels = field.hidesKey
    ? parents.map(({ texts }) => texts[1]!).filter((label) => !isBlank(label))
    : await toldApart(connection, link, parents);
  return [...new Set(labels)].sort(new Intl.Collator("en", { numeric: true }).compare);
}
