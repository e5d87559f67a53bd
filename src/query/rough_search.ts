// Cheap tests that spare a search its joins and its exact tests for most rows. They can only let too many through.
import { hasMoreRows } from "../connection/row_counts.ts";
import { withoutAccents } from "../base/accents.ts";
import type { Expr } from "../filter/tree.ts";
import { type Field, hasIntegerKey, type Link } from "../lens/lens.ts";
import type { Pattern } from "../sql/dialect.ts";
import { and, or, raw, type Sql, sql } from "../sql/fragment.ts";
import { selectSql, tableId } from "../sql/statements.ts";
import { parsePattern } from "./operands.ts";
import type { Source } from "./source.ts";
import type { Term } from "./term.ts";

/** To read all of a larger parent may cost more than to join the rows that need it. */
const SMALL_PARENT = 10_000;
/** Further words would lengthen the statement, and have few rows left to spare. */
const MOST_WORDS = 3;

/** One word, sought in one field. */
interface Sought {
  field: Field;
  pattern: Pattern;
  ignoreAccents: boolean;
}

/** Whether a link's labels can all be read without a fault, and matched to its rows by a plain key. */
function isPlainLink(link: Link): boolean {
  return hasIntegerKey(link) && !link.scoped && link.table.kind === "table" &&
    link.label.every(({ via, column }) => !column.type.view && via.every(({ scoped }) => !scoped));
}

function longestAscii({ pattern, ignoreAccents }: Sought): string {
  const texts = pattern.flatMap((part) => "text" in part ? [part.text] : []);
  const runs = texts.flatMap((text) => (ignoreAccents ? withoutAccents(text) : text).match(/[ -~]+/g) ?? []);
  return runs.reduce((longest, run) => run.length > longest.length ? run : longest, "");
}

class RoughSearch {
  readonly #source: Source;
  readonly #small = new Map<Link["table"], boolean>();

  constructor(source: Source) {
    this.#source = source;
  }

  async #isSmall({ table }: Link): Promise<boolean> {
    if (!this.#small.has(table)) {
      const { connection } = this.#source.lens.catalog;
      this.#small.set(table, !await hasMoreRows(connection, { from: tableId(table) }, SMALL_PARENT));
    }
    return this.#small.get(table)!;
  }

  /** What a test seeks, if a rough test can be made for it. */
  async #sought(test: Expr): Promise<Sought | undefined> {
    if (test.kind !== "like" || test.subject.kind !== "path" || test.pattern.kind !== "literal") return undefined;
    const field = await this.#source.lens.field(test.subject.path);
    const pattern = parsePattern(test.pattern.value);
    // A pattern that starts with text may mean `#7`, which is no parent's label.
    if (!pattern[0] || "text" in pattern[0]) return undefined;
    if (field.via.length > 0 || field.own || field.takesLabel || field.column.type.view) return undefined;
    if (field.labelled && !(field.link && isPlainLink(field.link) && await this.#isSmall(field.link))) return undefined;
    return { field, pattern, ignoreAccents: Boolean(test.ignoreAccents) };
  }

  #exact(term: Term, { pattern, ignoreAccents }: Sought): Sql {
    const { dialect } = this.#source;
    return dialect[ignoreAccents ? "ilikeAnyAccent" : "ilike"](dialect.asText(term.sql, term.type), pattern);
  }

  #inColumn(sought: Sought): Sql {
    const { dialect } = this.#source;
    const term = this.#source.column(sought.field.column);
    const ascii = longestAscii(sought);
    if (!dialect.mayHold || ascii === "") return this.#exact(term, sought);
    return dialect.mayHold(dialect.asText(term.sql, term.type), ascii, { anyAccent: sought.ignoreAccents });
  }

  async #inLabel(sought: Sought): Promise<Sql> {
    const source = this.#source;
    const { from, key, label } = await source.everyParent(sought.field.link!);
    const keys = (column: Sql): Sql =>
      selectSql(source.dialect, { columns: [column], from, where: [this.#exact(label, sought)] });
    // Most words are in no label. The engine learns that once, and then looks up no key.
    return and([sql`EXISTS (${keys(raw("1"))})`, sql`${source.column(sought.field.column).sql} IN (${keys(key)})`]);
  }

  /** A test that every row with this word passes, or none if it would be no cheaper than the exact one. */
  async forWord(word: Expr): Promise<Sql | undefined> {
    if (word.kind !== "or") return undefined;
    const places: Sought[] = [];
    for (const test of word.items) {
      const sought = await this.#sought(test);
      if (!sought) return undefined;
      places.push(sought);
    }
    if (!this.#source.dialect.mayHold && !places.some(({ field }) => field.labelled)) return undefined;
    const tests: Sql[] = [];
    for (const sought of places) {
      tests.push(sought.field.labelled ? await this.#inLabel(sought) : this.#inColumn(sought));
    }
    return or(tests);
  }
}

/** Conditions on the table's own columns, which follow from these filters of a search. */
export async function roughConditions(source: Source, words: readonly Expr[]): Promise<Sql[]> {
  const search = new RoughSearch(source);
  const conditions: Sql[] = [];
  for (const word of words.slice(0, MOST_WORDS)) {
    const condition = await search.forWord(word);
    if (condition) conditions.push(condition);
  }
  return conditions;
}
