// What a row of input can say about a link, and which of a parent's texts each such clue is matched against.
import { hasCode } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { type Field, labelField, type Link } from "../lens/lens.ts";
import { Binder } from "../query/binder.ts";
import { keyMark } from "../query/label_text.ts";
import { Source } from "../query/source.ts";
import type { Term } from "../query/term.ts";
import { sql } from "../sql/fragment.ts";
import { readerFor } from "../values/read.ts";
import { type ColumnType, INTEGER, type Value } from "../values/types.ts";
import { inputText, unbounded, writerFor } from "../values/write.ts";
import { Parents } from "./parents.ts";

export type InputRow = readonly unknown[];

/** A parent that is known already, in the place of its label. No real label wins over it, as one does over `#7`. */
export class NamedRow {
  readonly key: string;
  /** Its values in the columns that the link shares. */
  readonly shared: string[];

  constructor([key, ...shared]: readonly Value[]) {
    this.key = String(key);
    this.shared = shared.map(String);
  }

  toString(): string {
    return keyMark(this.key);
  }
}

/** An input that helps choose a link's parent: its label, its key, or a path into the parent. */
export interface Clue {
  /** Its place in each row of input. */
  at: number;
  field: Field;
  /** It comes from a file, where `""` may be NULL, and an empty cell how an earlier export showed a parent with no label. */
  fromFile?: boolean;
  /** Where one input is both a key's clue and a label's: the values that are this one's. */
  takes?: (value: unknown) => boolean;
}

/** A clue, with the places of its texts in a candidate. */
export interface PlacedClue extends Clue {
  term: number;
  /** For a label: the key that `#7` in it names. */
  key?: { term: number; type: ColumnType };
  spell(input: unknown): string;
}

/** The places in a candidate's texts that are no clue's. The parent's key is always first. */
export interface ExtraPlaces {
  shared: number[];
  /** Says 1 for a parent inside its table's own spec. */
  preferred?: number;
}

/** Spells an input as a value of this type would read, so that `1.5` finds the label `1.50`. */
function spellerFor(type: ColumnType): (input: unknown) => string {
  if (type.kind === "text") return inputText;
  const write = writerFor(unbounded(type), true);
  const read = readerFor(type);
  return (input) => {
    try {
      return String(read(write(input)));
    } catch (error) {
      if (hasCode(error, "bad_value")) return inputText(input);
      throw error;
    }
  };
}

export function isKeyClue({ via, column, labelled }: Field, link: Link): boolean {
  return !labelled && (via.length === 0 || (via.length === 1 && column === link.ref));
}

export function isLabelClue({ field }: Pick<Clue, "field">): boolean {
  return field.via.length === 0 && field.labelled === true;
}

/** Undefined where the row leaves the clue out. */
export function valueOf({ at, takes }: Clue, input: InputRow): unknown {
  return !takes || takes(input[at]) ? input[at] : undefined;
}

export function says(clue: Clue, input: InputRow): boolean {
  return (valueOf(clue, input) ?? null) !== null;
}

/** Adds the terms that a clue is matched against. */
async function place(clue: Clue, source: Source, terms: Term[]): Promise<PlacedClue> {
  const { field } = clue;
  let term = terms[0]!;
  if (field.via.length > 0) term = await source.field({ ...field, via: field.via.slice(1) });
  else if (field.labelled) term = await source.field(labelField(field.link!, field.name));
  const placed = { ...clue, term: terms.push(term) - 1, spell: spellerFor(term.type) };
  if (!term.behind || field.hidesKey) return placed;
  const { key } = term.behind;
  return { ...placed, key: { term: field.via.length === 0 ? 0 : terms.push(key) - 1, type: key.type } };
}

/** A term that is 1 for the parents that their table's own spec is limited to. */
export async function insideOwnSpec(link: Link, source: Source): Promise<Term | undefined> {
  const scope = await link.preferred();
  if (!scope) return undefined;
  try {
    const condition = await new Binder(source, scope.lens).condition(scope.filter);
    return { sql: sql`CASE WHEN ${condition} THEN 1 ELSE 0 END`, type: INTEGER, nullable: false };
  } catch (error) {
    if (hasCode(error, "unknown_field", "bad_filter", "bad_value")) return undefined;
    throw error;
  }
}

/** Says which texts to read of each parent, and where each clue's is among them. */
export async function placeClues(
  connection: Connection,
  link: Link,
  given: readonly Clue[],
): Promise<ExtraPlaces & { clues: PlacedClue[]; parents: Parents }> {
  function rank({ field }: Clue): number {
    if (isKeyClue(field, link)) return 0;
    return field.via.length === 0 ? 1 : 2;
  }
  const source = new Source(await link.parent(), connection.dialect);
  const terms: Term[] = [source.column(link.ref)];
  const clues: PlacedClue[] = [];
  for (const clue of given.toSorted((a, b) => rank(a) - rank(b))) clues.push(await place(clue, source, terms));
  const shared = link.shared.map(({ ref }) => terms.push(source.column(ref)) - 1);
  const inside = await insideOwnSpec(link, source);
  const preferred = inside && terms.push(inside) - 1;
  const parents = new Parents(connection, { source, terms, scope: await source.scope() });
  return { parents, clues, shared, preferred };
}
