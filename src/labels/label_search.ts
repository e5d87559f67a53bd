// Finds a few parents by part of their label. Each statement gives few rows, however many the parent has.
import { withoutAccents } from "../base/accents.ts";
import type { Connection } from "../connection/connection.ts";
import type { Link } from "../lens/lens.ts";
import { agrees, fold, isBlank, keyCell, referencesIn, shownLabel, withKey } from "../query/label_text.ts";
import type { Source } from "../query/source.ts";
import type { Term } from "../query/term.ts";
import { holding, type Pattern } from "../sql/dialect.ts";
import { isFault } from "../sql/faults.ts";
import { type Sql, sql } from "../sql/fragment.ts";
import { matchCells, type Select, selectSql, tableId } from "../sql/statements.ts";
import { readerFor } from "../values/read.ts";
import type { Cell, Value } from "../values/types.ts";

/** The rows that a scan looks at first. Where an index has found matches already, it looks at a few, and no more. */
const FIRST_ROWS = 20_000;
const ROWS_BESIDE_INDEX = 2000;
/** It then goes on in steps, for as long as a person who is typing will wait. */
const STEP_ROWS = 200_000;
const SCAN_MILLISECONDS = 1000;
const MOST_NAMESAKES = 500;

export interface Found {
  /** Its key and shared columns, as one text. */
  id: string;
  key: Value;
  label: Value;
  cells: { key: Cell; label: Cell };
}

interface Matches {
  found: Found[];
  /** Some rows were not looked at. */
  more: boolean;
}

interface Parts {
  link: Link;
  source: Source;
  label: Term;
  /** The rows that a write could take. */
  scope: Sql[];
  /** Those of them to offer. */
  preferred: Sql[];
}

/** An index may tell cases apart, so it is asked for each way in which people write a name. */
function usualCases(text: string): string[] {
  const lower = text.toLowerCase();
  const upper = (part: string): string => part.toUpperCase();
  return [...new Set([text, lower, upper(text), lower.replace(/^./u, upper), lower.replace(/(?<=^|\s)./gu, upper)])];
}

/** A text that sorts after all that start with this one, in any usual collation. */
function pastPrefix(prefix: string): string | undefined {
  const [, stem, last] = /^(.*)([a-y0-8])/is.exec(prefix) ?? [];
  return last && stem + String.fromCharCode(last.charCodeAt(0) + 1);
}

export function plainText(label: Value): string {
  return withoutAccents(fold(String(label)));
}

export class LabelSearch {
  readonly #connection: Connection;
  readonly #parts: Parts;
  readonly #key: Term;
  /** The columns that an index starts with. */
  readonly #indexed: string[];

  private constructor(connection: Connection, parts: Parts, indexed: string[]) {
    this.#connection = connection;
    this.#parts = parts;
    this.#key = parts.source.column(parts.link.ref);
    this.#indexed = indexed;
  }

  static async of(connection: Connection, parts: Parts): Promise<LabelSearch> {
    return new LabelSearch(connection, parts, await connection.catalog.indexStarts(parts.link.table));
  }

  async #read({ where, ...rest }: Pick<Select, "order" | "limit"> & { where: Sql[] }): Promise<Found[]> {
    const { link, source, label, scope } = this.#parts;
    const terms = [label, this.#key, ...link.shared.map(({ ref }) => source.column(ref))];
    const readers = terms.map(({ type }) => readerFor(type));
    const select = {
      ...rest,
      columns: terms.map((term) => term.sql),
      from: source.from(),
      where: [...scope, ...where],
    };
    const { rows } = await this.#connection.run(selectSql(source.dialect, select)).catch((error) => {
      // MySQL refuses text that the column's character set lacks, and no row has that.
      if (isFault(error, "value")) return { rows: [] };
      throw error;
    });
    return rows.filter(([, key]) => key !== null).map((row) => {
      const [label, ...identity] = row.map((cell, i) => readers[i]!(cell));
      return {
        id: JSON.stringify(identity),
        key: identity[0]!,
        label: label!,
        cells: { label: row[0]!, key: row[1]! },
      };
    });
  }

  #offered(where: Sql[], rest: Pick<Select, "order" | "limit">): Promise<Found[]> {
    return this.#read({ ...rest, where: [...this.#parts.preferred, ...where] });
  }

  #among(term: Term, cells: readonly Cell[]): Sql {
    return matchCells(this.#connection.dialect, [term], cells.map((cell) => [cell]));
  }

  /** The parents that `7`, `#7` or `London #7` names. */
  async byKey(text: string): Promise<Found[]> {
    const { type } = this.#key;
    // The engine would fail on text that a type of its own cannot take.
    if (text === "" || (type.kind === "other" && type.name !== "uuid")) return [];
    const references = referencesIn(text, type);
    const bare = keyCell(text, type);
    const cells = [...references.map(({ cell }) => cell), ...bare === undefined ? [] : [bare]];
    if (cells.length === 0) return [];
    const found = await this.#offered([this.#among(this.#key, cells)], { limit: MOST_NAMESAKES });
    return found.filter(({ key, label }) =>
      references.every((reference) =>
        reference.key !== String(key) || agrees(reference, label === null ? null : String(label))
      )
    );
  }

  /** The column that the label starts with, if an index has it in order. */
  #indexedStart(): Term | undefined {
    const { link: { label: [first] }, source } = this.#parts;
    const isText = first?.via.length === 0 && first.column.type.kind === "text" && !first.column.type.choices;
    return isText && this.#indexed.includes(first.column.name) ? source.column(first.column) : undefined;
  }

  async #byPrefix(start: Term, text: string, limit: number): Promise<Found[]> {
    const { dialect } = this.#connection;
    const prefix = this.#parts.link.label.length > 1 ? text.split(" ")[0]! : text;
    const sorted = dialect.sortable(start.sql, start.type);
    const found = new Map<string, Found>();
    for (const form of usualCases(prefix)) {
      const past = pastPrefix(form);
      const where = [sql`${sorted} >= ${dialect.operand(form, start.type)}`];
      if (past) where.push(sql`${sorted} < ${dialect.operand(past, start.type)}`);
      for (const parent of await this.#offered(where, { order: [sorted], limit })) {
        if (plainText(parent.label).startsWith(plainText(text))) found.set(parent.id, parent);
      }
    }
    return [...found.values()];
  }

  /** The key that ends a run of this many rows, unless the table ends first. */
  async #keyAfter(rows: number, where: Sql[]): Promise<Sql | undefined> {
    const { dialect } = this.#connection;
    const { ref, table } = this.#parts.link;
    if (!this.#indexed.includes(ref.name)) return undefined;
    const key = this.#key.sql;
    const select = { columns: [key], from: tableId(table), where, order: [key], limit: 1, offset: rows };
    const [cell = null] = (await this.#connection.run(selectSql(dialect, select))).rows[0] ?? [];
    return cell === null ? undefined : dialect.operand(cell, ref.type);
  }

  /** The best matches among some rows. To ignore accents takes longer. */
  #matching(text: string, rows: Sql[], { limit, anyAccent }: { limit: number; anyAccent: boolean }): Promise<Found[]> {
    const { dialect } = this.#connection;
    const { label, link } = this.#parts;
    const shown = dialect.asText(label.sql, label.type);
    const like = (pattern: Pattern): Sql =>
      anyAccent ? dialect.ilikeAnyAccent(shown, pattern) : dialect.ilike(shown, pattern);
    const any = { wildcard: "%" } as const;
    const words = text.split(/\s+/).filter(Boolean).map((word) => like(holding(word)));
    const byLabel = dialect.orderBy(dialect.sortable(label.sql, label.type), { descending: false, nullsFirst: false });
    const order = [...link.label.length > 0 ? [byLabel] : [], this.#key.sql];
    if (text !== "") order.unshift(sql`CASE WHEN ${like([{ text }, any])} THEN 0 ELSE 1 END`);
    return this.#offered([...rows, ...words], { order, limit });
  }

  /** Looks inside labels, a run of keys at a time. */
  async #scan(text: string, limit: number, { briefly }: { briefly: boolean }): Promise<Matches> {
    const deadline = performance.now() + SCAN_MILLISECONDS;
    const found: Found[] = [];
    let after: Sql[] = [];
    let rows = briefly ? ROWS_BESIDE_INDEX : FIRST_ROWS;
    while (true) {
      const end = await this.#keyAfter(rows, after);
      const run = end ? [...after, sql`${this.#key.sql} < ${end}`] : after;
      found.push(...await this.#matching(text, run, { limit, anyAccent: after.length === 0 && !(briefly && end) }));
      if (!end) return { found, more: false };
      // One step is always taken, so that what a parent of middling size gives does not depend on the server's load.
      const isLate = after.length > 0 && performance.now() > deadline;
      if (briefly || found.length >= limit || isLate) return { found, more: true };
      after = [sql`${this.#key.sql} >= ${end}`];
      rows = STEP_ROWS;
    }
  }

  /** Parents whose label has every word of the text. It gives at least `limit` of them, if it comes across so many. */
  async byLabel(text: string, limit: number): Promise<Matches> {
    const { label, link } = this.#parts;
    if (link.label.length === 0 && text !== "") return { found: [], more: false };
    const start = this.#indexedStart();
    const starting = start ? await this.#byPrefix(start, text, limit) : [];
    if (starting.length >= limit) return { found: starting, more: true };
    const { found, more } = await this.#scan(text, limit, { briefly: starting.length > 0 });
    // Typing more cannot bring up a label that is whole already, so it is looked for wherever it is.
    const mayMissWhole = more && !start && text !== "" && label.type.kind === "text" && !label.type.choices;
    const whole = mayMissWhole ? await this.#offered([this.#among(label, usualCases(text))], { limit }) : [];
    return { found: [...whole, ...starting, ...found], more };
  }

  /** The parents whose labels are texts that could be written for these. `isWhole` says that none is left out. */
  async namesakes(parents: readonly Found[]): Promise<{ taken: Found[]; isWhole: boolean }> {
    const { label, link } = this.#parts;
    const cells = parents.filter((parent) => !isBlank(parent.label)).map(({ cells }) => cells.label);
    for (const { key, label: text } of label.type.kind === "text" && !label.type.choices ? parents : []) {
      const shown = String(shownLabel(text, key));
      cells.push(shown, withKey(shown, key));
    }
    if (cells.length === 0 || link.label.length === 0) return { taken: [], isWhole: true };
    const taken = await this.#read({ where: [this.#among(label, [...new Set(cells)])], limit: MOST_NAMESAKES });
    return { taken, isWhole: taken.length < MOST_NAMESAKES };
  }
}
