import { blaming } from "../lens/guards.ts";
import { columnPairs, type Field, fitsOneParent, labelField, type Lens, type Link, typeOf } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { and, id, join, or, raw, type Sql, sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { selectSql, tableId } from "../sql/statements.ts";
import { ANY } from "../values/types.ts";
import { Binder } from "./binder.ts";
import type { ParentRows, Reach, Term, TermSource } from "./term.ts";

/** Reads something of the row that has this alias, which is this many links from the lens's table. */
type RowReader = (alias: string, depth: number) => Sql | Promise<Sql>;

function isSameJoin(a: Link, b: Link): boolean {
  return a.column === b.column && a.ref === b.ref && a.scoped === b.scoped && a.shared.length === b.shared.length;
}

interface Join {
  alias: string;
  /** The link that it follows, from the row with that alias. */
  link?: Link;
  from?: string;
  sql: Sql;
}

/** What the sources of one FROM clause share. */
interface Clause {
  /** What its aliases start with. */
  prefix: string;
  table: Sql;
  joins: Join[];
}

interface SourceOptions {
  /** Links are followed without joins, as a write needs: it locks and changes one table. */
  subqueries?: boolean;
  reach?: Reach;
  /** The table's place in a clause that is not its own alone. */
  within?: { clause: Clause; alias: string };
}

/** The FROM clause of one statement on a lens, which gains a left join for each link that a term follows. */
export class Source implements TermSource {
  readonly lens: Lens;
  readonly dialect: Dialect;
  /** A term reads the lens's own table again, through a link. */
  reentrant = false;
  readsWholeList = false;
  readonly takesJoins: boolean;
  readonly reach: Reach;
  readonly #clause: Clause;
  readonly #name: string;

  constructor(lens: Lens, dialect: Dialect, { subqueries = false, reach = "some", within }: SourceOptions = {}) {
    const { table } = lens;
    this.lens = lens;
    this.dialect = dialect;
    this.takesJoins = !subqueries;
    this.reach = reach;
    this.#name = within?.alias ?? table.name;
    this.#clause = within?.clause ?? { prefix: /^j/i.test(table.name) ? "k" : "j", table: tableId(table), joins: [] };
  }

  /** `narrowed` is a raw condition. It sees the table alone, so that no join makes its names ambiguous. */
  from(narrowed?: Sql): Sql {
    const { table, joins } = this.#clause;
    if (narrowed) return this.over(sql`SELECT ${join(this.#wholeRow())} FROM ${table} WHERE ${narrowed}`);
    return join([table, ...joins.map((joined) => joined.sql)], " ");
  }

  /** The clause, with a subquery in the table's place. */
  over(rows: Sql): Sql {
    return join([sql`(${rows}) ${id(this.#name)}`, ...this.#clause.joins.map((joined) => joined.sql)], " ");
  }

  /** There are joins, and none can repeat or drop a row. */
  get joinsOnlyParents(): boolean {
    const { joins } = this.#clause;
    return joins.length > 0 && joins.every(({ link }) => link && fitsOneParent(link));
  }

  column({ name, type, nullable }: Column): Term {
    return { sql: id(this.#name, name), type, nullable };
  }

  nested(lens: Lens): Source {
    const prefix = `${this.#clause.prefix}l`;
    const alias = `${prefix}0`;
    const clause = { prefix, table: sql`${tableId(lens.table)} ${id(alias)}`, joins: [] };
    // The subquery may come back to this table, or read one that a cascade changes.
    this.reentrant = true;
    return new Source(lens, this.dialect, { within: { clause, alias } });
  }

  joined(lens: Lens, on: (joined: TermSource) => Sql): Source {
    const alias = this.#nextAlias;
    const source = new Source(lens, this.dialect, { within: { clause: this.#clause, alias } });
    this.#clause.joins.push({ alias, sql: sql`JOIN ${tableId(lens.table)} ${id(alias)} ON ${on(source)}` });
    return source;
  }

  leftJoin(rows: Sql, on: (alias: string) => Sql): string {
    const alias = this.#nextAlias;
    this.#clause.joins.push({ alias, sql: sql`LEFT JOIN (${rows}) ${id(alias)} ON ${on(alias)}` });
    return alias;
  }

  /** The columns of a subquery that stands in for the table. It cannot pass on a collation that the engine lacks. */
  #wholeRow(): Sql[] {
    return this.lens.table.columns.filter((column) => !column.withheld).map((column) => {
      const { sql: cell, type } = this.column(column);
      return type.standInCollation ? sql`${this.dialect.groupable(cell, type)} AS ${id(column.name)}` : cell;
    });
  }

  async #columnThrough(via: Link[], column: Column): Promise<Term> {
    if (via.length === 0) return this.column(column);
    return { sql: await this.#through(via, (alias) => id(alias, column.name)), type: column.type, nullable: true };
  }

  async field(field: Field): Promise<Term> {
    const { via, column, link, labelled, own, takesKey, hidesKey } = field;
    if (!labelled || !link) return await this.#columnThrough(via, column);
    const toParent = own ? [] : [...via, link];
    const label = await this.#through(toParent, (alias, depth) => this.#label(link, alias, depth));
    const term = { sql: label, type: typeOf(field), nullable: true };
    if (own && hidesKey) return term;
    const key = await this.#columnThrough(via, column);
    const identity = [hidesKey ? await this.#columnThrough(toParent, link.ref) : key];
    for (const { ref } of link.shared) identity.push(await this.#columnThrough(toParent, ref));
    return { ...term, behind: { link, key, identity, takesKey, hidesKey } };
  }

  /** A link's label, on the parent's row that has this alias. A part that is NULL is left out. */
  async #label({ label }: Link, alias: string, depth: number): Promise<Sql> {
    const { dialect } = this;
    const parts: Sql[] = [];
    for (const { via, column } of label) {
      const part = await this.#through(via, (last) => id(last, column.name), alias, depth);
      parts.push(label.length === 1 ? part : dialect.asText(part, column.type));
    }
    if (parts.length === 0) return dialect.asText(raw("NULL"), ANY);
    return parts.reduce((left, right) =>
      sql`COALESCE(${dialect.concat([left, raw("' '"), right])}, ${left}, ${right})`
    );
  }

  async scope(): Promise<Sql[]> {
    const conditions: Sql[] = [];
    for (const { lens, filter } of this.lens.scopes) {
      const place = lens.spec.placeOf?.(this.lens.spec.where === undefined ? "fixed" : "where");
      conditions.push(await blaming(place, () => new Binder(this, lens).condition(filter)));
    }
    return conditions.length > 0 ? [or(conditions)] : [];
  }

  async parentRows(link: Link): Promise<ParentRows> {
    const { dialect, lens: { catalog: { connection } } } = this;
    const parent = new Source(await link.parent(), dialect);
    const label = await parent.field(labelField(link, ""));
    const scope = await parent.scope();
    async function some(condition: Sql): Promise<boolean> {
      const select = { columns: [raw("1")], from: parent.from(), where: [...scope, condition], limit: 1 };
      return (await connection.run(selectSql(dialect, select))).rows.length > 0;
    }
    return { label, some };
  }

  /** For a subquery: the rows that a link's join could reach, with their key and the label as that join gives it. */
  async everyParent(link: Link): Promise<{ from: Sql; key: Sql; label: Term }> {
    const prefix = `${this.#clause.prefix}p`;
    const alias = `${prefix}0`;
    const clause = { prefix, table: sql`${await this.#parentTable(link)} ${id(alias)}`, joins: [] };
    const parent = new Source(this.lens, this.dialect, { within: { clause, alias } });
    const label = { sql: await parent.#label(link, alias, 1), type: typeOf(labelField(link, "")), nullable: true };
    return { from: parent.from(), key: id(alias, link.ref.name), label };
  }

  get #nextAlias(): string {
    return `${this.#clause.prefix}${this.#clause.joins.length + 1}`;
  }

  async #parentTable(link: Link): Promise<Sql> {
    if (link.table === this.lens.table || link.scoped) this.reentrant = true;
    if (!link.scoped) return tableId(link.table);
    const parent = new Source(await link.parent(), this.dialect);
    const where = await parent.scope();
    return sql`(${
      selectSql(this.dialect, {
        columns: parent.#wholeRow(),
        from: parent.from(),
        where,
      })
    })`;
  }

  async #through(links: Link[], read: RowReader, from = this.#name, depth = 1): Promise<Sql> {
    const [link, ...rest] = links;
    if (!link) return await read(from, depth);
    const matches = (alias: string): Sql =>
      and(
        columnPairs(link).map(({ column, ref }) => {
          const sides = [{ sql: id(alias, ref.name), type: ref.type }, {
            sql: id(from, column.name),
            type: column.type,
          }];
          return join(this.dialect.reconcile(sides), " = ");
        }),
      );
    if (!this.takesJoins) {
      const alias = `${this.#clause.prefix}${depth}`;
      const inner = await this.#through(rest, read, alias, depth + 1);
      return sql`(SELECT ${inner} FROM ${await this.#parentTable(link)} ${id(alias)} WHERE ${matches(alias)})`;
    }
    let joined = this.#clause.joins.find((other) => other.from === from && isSameJoin(other.link!, link));
    if (!joined) {
      const rows = await this.#parentTable(link);
      const alias = this.#nextAlias;
      joined = { alias, link, from, sql: sql`LEFT JOIN ${rows} ${id(alias)} ON ${matches(alias)}` };
      this.#clause.joins.push(joined);
    }
    return await this.#through(rest, read, joined.alias);
  }
}
