// Suggests a better label for a parent whose own is only its key, or is often blank or repeated.
import { shellWord } from "../base/shell.ts";
import type { Connection } from "../connection/connection.ts";
import { isSecret, isText, namingColumns } from "../lens/label_rules.ts";
import { labelField, type Lens, type Link } from "../lens/lens.ts";
import { isBlank } from "../query/label_text.ts";
import { Source } from "../query/source.ts";
import { ignoreRefusal } from "../sql/faults.ts";
import { raw, sql } from "../sql/fragment.ts";
import { type Column, displayName } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import { rowsReader } from "../values/read.ts";
import type { Value } from "../values/types.ts";

const SAMPLED_ROWS = 1000;
const MOST_CANDIDATES = 12;
/** Longer text is prose, and names nothing. */
const LONGEST_LABEL = 100;
/** A label is poor if it names less than this share of the rows, and another is worth suggesting from the next. */
const POOR = 0.8;
const GOOD = 0.9;
const TELLING_NAME = /(name|title|label|subject|e?mail|login|desc|descr|description|code|slug|number|model|host)_?$/i;

export interface LabelAdvice {
  table: string;
  label: string[];
  /** What is wrong with the present label. */
  reason: string;
}

/** The share of rows whose text is short, is not blank, and is no other row's. */
function namedShare(texts: readonly Value[]): number {
  const groups = [...Map.groupBy(texts, String).values()];
  const names = groups.filter(([text, twin]) =>
    twin === undefined && !isBlank(text!) && String(text).length <= LONGEST_LABEL
  );
  return names.length / texts.length;
}

function joined(a: Value, b: Value): Value {
  return isBlank(a) || isBlank(b) ? null : `${a} ${b}`;
}

function isOnlyKey({ label, ref }: Link): boolean {
  return label.length === 1 && label[0]!.column === ref;
}

/** The parent's text columns that may be shown, the likeliest names first. */
function candidatesOf(link: Link, parent: Lens): Column[] {
  const own = parent.fields.filter(({ via, labelled, link }) => via.length === 0 && !labelled && !link);
  const columns = own.map(({ column }) => column)
    .filter((column) => isText(column) && !column.type.choices && !isSecret(column) && column !== link.ref);
  const telling = columns.filter(({ name }) => TELLING_NAME.test(name));
  return [...new Set([...namingColumns(link.table, columns), ...telling])].slice(0, MOST_CANDIDATES);
}

/** Some of the parent's rows: the label, then each candidate. */
async function sample(connection: Connection, link: Link, candidates: readonly Column[]): Promise<Value[][]> {
  const { dialect } = connection;
  const source = new Source(await link.parent(), dialect);
  const label = await source.field(labelField(link, ""));
  const starts = candidates.map((column) => {
    const term = source.column(column);
    return { ...term, sql: sql`SUBSTR(${term.sql}, 1, ${raw(String(LONGEST_LABEL + 1))})` };
  });
  const terms = [label, ...starts];
  const select = { columns: terms.map((term) => term.sql), from: source.from(), where: await source.scope() };
  // Under a savepoint, a refusal does not spoil a transaction that is open.
  const batches = await connection.stream(selectSql(dialect, { ...select, limit: SAMPLED_ROWS }), {
    readOnly: connection.transactions.depth > 0,
  });
  return rowsReader(terms)((await Array.fromAsync(batches)).flatMap(({ rows }) => rows));
}

function faultOf(link: Link, labels: readonly Value[]): string | undefined {
  if (link.label.length === 0) return "it has no label";
  if (isOnlyKey(link)) return "its label is only its key";
  if (labels.length === 0 || namedShare(labels) >= POOR) return undefined;
  const blank = labels.filter(isBlank).length / labels.length;
  return `its label is often ${blank > (1 - namedShare(labels)) / 2 ? "blank" : "repeated"}`;
}

async function adviceFor(connection: Connection, link: Link): Promise<LabelAdvice | undefined> {
  const candidates = candidatesOf(link, await link.parent());
  if (candidates.length === 0) return undefined;
  const rows = await sample(connection, link, candidates);
  const labels = rows.map(([label]) => label!);
  const reason = faultOf(link, labels);
  if (reason === undefined) return undefined;
  const advice = (label: string[]): LabelAdvice => ({ table: displayName(link.table), label, reason });
  if (rows.length === 0) return advice([candidates[0]!.name]);
  const textsOf = (column: Column): Value[] => rows.map((row) => row[candidates.indexOf(column) + 1]!);
  const alone = candidates.find((column) => namedShare(textsOf(column)) >= GOOD);
  if (alone) return advice([alone.name]);
  const addable = link.label.length === 0 || isOnlyKey(link) ? [] : candidates;
  const added = addable.find((column) =>
    namedShare(textsOf(column).map((text, i) => joined(labels[i]!, text))) >= GOOD
  );
  return added && advice([...link.label.map(({ name }) => name), added.name]);
}

/** Looks at each parent once, however many lenses link to it. */
export class LabelAdviser {
  readonly #connection: Connection;
  readonly #known = new Map<string, LabelAdvice | undefined>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** All that has been suggested so far. */
  get given(): LabelAdvice[] {
    return [...this.#known.values()].filter((advice) => advice !== undefined);
  }

  /** The advice on a lens's parents. A label that somebody chose is left alone. */
  async on(lens: Lens): Promise<LabelAdvice[]> {
    const links = lens.closed ? [] : (await lens.allLinks()).map(({ link }) => link!);
    const advice = new Set<LabelAdvice | undefined>();
    for (const link of links) {
      if (!await link.labelIsInferred()) continue;
      const name = JSON.stringify([displayName(link.table), link.label.map(({ name }) => name)]);
      // Advice is an extra, so a parent that the database will not sample goes without.
      if (!this.#known.has(name)) this.#known.set(name, await adviceFor(this.#connection, link).catch(ignoreRefusal));
      advice.add(this.#known.get(name));
    }
    return [...advice].filter((one) => one !== undefined);
  }
}

export function adviceText({ table, label, reason }: LabelAdvice): string {
  return `${table}: ${reason}. Try --label ${shellWord(`${table}=${label.join(",")}`)}`;
}

/** The same advice as a line of `rowlens.yaml`. */
export function adviceSetting(all: readonly LabelAdvice[]): string {
  const word = (text: string): string => /^[a-z_][\w.]*$/i.test(text) ? text : JSON.stringify(text);
  const byTable = new Map(all.map(({ table, label }) => [table, label]));
  const entries = [...byTable].map(([table, label]) =>
    `${word(table)}: ${label.length === 1 ? word(label[0]!) : `[${label.map(word).join(", ")}]`}`
  );
  return `labels: { ${entries.join(", ")} }`;
}
