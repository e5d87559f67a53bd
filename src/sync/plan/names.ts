// Gives rows their natural keys, and refuses those that a key does not tell apart.
import { counted, quoted, RowlensError } from "../../base/errors.ts";
import { OUTSIDE, parentColumn, type Side } from "../sides/side.ts";
import type { Text } from "../sides/texts.ts";
import {
  isLink,
  matchOf,
  memberPaths,
  membersOf,
  namePaths,
  pathName,
  pathsOf,
  type SyncTable,
  translatedLinks,
} from "./model.ts";

const SHOWN_REPEATS = 10;

/** SQL that is true of the row `p` which is like the row `x`, and is numbered just before it. */
export const IS_TWIN_BEFORE = `x.twin <> '1' AND p.name IN (
  json_set(x.name, '$[#-1]', CAST(x.twin - 1 AS TEXT)), iif(x.twin = '2', json_set(x.name, '$[#-1]', NULL), NULL))`;

/** A row's name for a message, as in `title="Live", artist="Queen"`. */
export function nameText(table: SyncTable, name: string): string {
  const texts = JSON.parse(name) as Text[] | { key: Text[] };
  if (!Array.isArray(texts)) {
    return `with the key ${texts.key.map((text) => text === null ? "NULL" : quoted(text)).join(", ")}`;
  }
  const pairs = namePaths(table).flatMap((path, i) => {
    const text = texts[i] ?? null;
    if (text === null) return path.column ? [`${pathName(path)}=NULL`] : [];
    return [`${pathName(path)}=${quoted(text)}`];
  });
  return pairs.join(" ");
}

/** Refuses the names that a query gives, if it gives any. */
export function refuseRepeats(side: Side, table: SyncTable, query: string): void {
  const { store } = side;
  const names = store.remember(query);
  const total = store.count(names);
  if (total === 0) return;
  const repeats = [...store.rows<[string]>(["name"], `${names} LIMIT ${SHOWN_REPEATS}`)].map(([name]) => {
    const rows = [...store.rows<[number]>(["n"], `${side.rows(table)} WHERE name = ? LIMIT ${SHOWN_REPEATS}`, name)];
    return { match: nameText(table, name), rows: rows.map(([n]) => side.place(table, n)) };
  });
  const list = repeats.map(({ match, rows }) => `${match}: ${rows.join("; ")}`);
  if (total > list.length) list.push(`... and ${counted(total - list.length, "more repeat")}`);
  throw new RowlensError(
    "ambiguous_label",
    `${table.name} is matched by ${matchOf(table).join(", ")}, which is not unique in ${side.name}, as in ${
      repeats[0]!.match
    }`,
    {
      hint: `Merge or rename those rows, or choose fields that tell them apart with --match ${table.name}=FIELDS.`,
      details: { table: table.name, repeats, list },
    },
  );
}

/** Numbers the rows that share a name, in their order. The first has no number, unless that is all the name it has. */
function numberTwins(side: Side, table: SyncTable): void {
  const rows = side.rows(table);
  const others = membersOf(table).filter((member) => !(isLink(member) && member.ahead)).flatMap(memberPaths);
  const whole = `json_array(${others.map((path) => side.value(table, "x", path))})`;
  refuseRepeats(side, table, `SELECT name FROM ${rows} x GROUP BY name HAVING count(DISTINCT ${whole}) > 1`);
  const nameless = `json_array(${pathsOf(table.key).map(() => "NULL")})`;
  side.store.run(
    `UPDATE ${rows} AS x SET twin = CAST(place AS TEXT)
      FROM (SELECT n, row_number() OVER (PARTITION BY name ORDER BY n) AS place FROM ${rows}) numbered
      WHERE numbered.n = x.n AND (place > 1 OR name = ${nameless})`,
  );
  side.store.run(`UPDATE ${rows} SET name = json_insert(name, '$[#]', twin)`);
}

export function nameRows(side: Side, table: SyncTable): void {
  const values = pathsOf(table.key).map((path) => side.value(table, "x", path));
  side.store.run(`UPDATE ${side.rows(table)} AS x SET name = json_array(${values})`);
  if (table.numbered) numberTwins(side, table);
  side.store.index(side.rows(table), ["name"]);
}

/** Refuses a name that two of the rows that take part share, and a link to a row whose name does not pick it out. */
export function checkNames(side: Side, table: SyncTable): void {
  const rows = side.rows(table);
  const repeated = (from: string): string => `SELECT name FROM ${from} GROUP BY name HAVING count(*) > 1`;
  if (side.store.count(`(${repeated(rows)} LIMIT 1)`) > 0) refuseRepeats(side, table, repeated(`${rows} WHERE inside`));
  for (const link of translatedLinks(table).filter(({ parent }) => side.has(parent))) {
    const parents = side.rows(link.parent);
    const pointedAt = `n IN (SELECT ${parentColumn(table, link)} FROM ${rows} WHERE inside)`;
    const nameless = `json_array(${namePaths(link.parent).map(() => "NULL")})`;
    const isUnclear = `name = ${nameless} OR (inside = ${OUTSIDE} AND name IN (${repeated(parents)}))`;
    if (side.store.count(`(SELECT 1 FROM ${parents} WHERE ${isUnclear} LIMIT 1)`) === 0) continue;
    refuseRepeats(side, link.parent, `SELECT DISTINCT name FROM ${parents} WHERE (${isUnclear}) AND ${pointedAt}`);
  }
}
