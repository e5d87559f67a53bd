// Which of a table's columns name its rows.
import { singularsOf } from "../base/inflection.ts";
import { findByName, loose } from "../base/names.ts";
import type { Column, Table } from "../sql/schema.ts";

const SECRET_WORD =
  /(token|secret|password|passwd|passphrase|hash|hashed|(api|private|priv)key)s?(id|key|value)?\d*$|^(pwd|salt|session(id|key)?)\d*$/;
const SECRET_PHRASE = /\b(api|private|priv|access) keys?\b|^(user )?pass$/;

function wordsOf(name: string): string[] {
  const spaced = name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, " ").toLowerCase();
  // Every command comes here, and the class of all letters takes a millisecond to build.
  return spaced.split(/[^ -~]/.test(spaced) ? /[^\p{L}\d]+/u : /[^a-z\d]+/);
}

/** Whether a column's name says that it holds a credential. A token's name or a session's title is none. */
export function isSecret({ name }: Pick<Column, "name">): boolean {
  if (/(name|title|label)$/i.test(name)) return false;
  const words = wordsOf(name);
  return words.some((word) => SECRET_WORD.test(word)) || SECRET_PHRASE.test(words.join(" "));
}

export function isText({ type }: Column): boolean {
  return type.kind === "text";
}

/** The columns with all of these names, or none. */
function named(columns: readonly Column[], ...names: string[]): Column[] {
  const found = names.flatMap((name) => findByName(columns, name) ?? []);
  return found.length === names.length ? found : [];
}

function firstOf(labels: Column[][]): Column[] {
  return labels.find((label) => label.length > 0) ?? [];
}

/** The label by the basic rules, out of these columns. A link with such a label shows it in every output. */
export function basicLabel(table: Table, columns: readonly Column[]): Column[] {
  const isUniqueAlone = (column: Column): boolean =>
    table.uniques.some((unique) => unique.length === 1 && unique[0] === column);
  return firstOf([
    named(columns, "name"),
    named(columns, `${table.name}_name`),
    named(columns, "first_name", "last_name"),
    named(columns, "title"),
    named(columns, "label"),
    named(columns, table.name).filter(isText),
    columns.filter((column) => isText(column) && isUniqueAlone(column)).slice(0, 1),
  ]);
}

/** Text columns whose names say that they name the row, best first. */
export function namingColumns(table: Table, columns: readonly Column[]): Column[] {
  const texts = columns.filter(isText);
  const singulars = singularsOf(loose(table.name));
  const exact = [
    ...singulars.map((singular) => `${singular}_name`),
    ...singulars,
    "username",
    "login",
    "display_name",
    "full_name",
  ];
  const names = texts.filter(({ name }) => /name$/i.test(name));
  const descriptions = texts.filter(({ name }) => /(description|(?<![a-z])descr?)$/.test(wordsOf(name).join(" ")));
  const ranked = [
    ...exact.flatMap((name) => named(texts, name)),
    ...names.filter((column) => !column.nullable),
    ...names,
    ...descriptions.filter((column) => !column.nullable),
  ];
  return [...new Set(ranked)];
}

/** The text column of a table that has only it and the key that a link refers to. */
export function onlyText(table: Table, columns: readonly Column[], ref: Column): Column | undefined {
  return table.columns.length === 2 ? columns.find((column) => column !== ref && isText(column)) : undefined;
}
