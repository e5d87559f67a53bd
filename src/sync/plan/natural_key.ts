// Chooses the fields by which a table's rows are matched.
import { RowlensError } from "../../base/errors.ts";
import { findByName } from "../../base/names.ts";
import { isSecret } from "../../lens/label_rules.ts";
import type { Column } from "../../sql/schema.ts";
import { isTemporal } from "../../values/types.ts";
import type { Side } from "../sides/side.ts";
import { isGeneratedKey } from "./links.ts";
import {
  fullName,
  isKeyless,
  isLink,
  isRequired,
  isSamePath,
  type KeyPart,
  type KeyPath,
  linkColumns,
  linkPaths,
  membersOf,
  NUMBER,
  pathsOf,
  type SyncLink,
  type SyncTable,
  through,
  translatedLinks,
} from "./model.ts";
import { noSuchMember, uniqueSets } from "./tables.ts";

/** How many levels of a tree may help to name a row. */
const DEEPEST_ANCESTOR = 4;

type Member = Column | SyncLink | KeyPath;

/** What a key starts from. */
interface Seed {
  members: Member[];
  /** Nothing is added to it. */
  fixed: boolean;
}

function pathPart(path: KeyPath): KeyPart {
  return { name: fullName(path), paths: [path] };
}

function partOf(member: Member): KeyPart {
  if ("via" in member) return pathPart(member);
  return isLink(member) ? { name: member.name, paths: linkPaths(member) } : pathPart({ via: [], column: member });
}

function isAhead(member: Member): member is SyncLink {
  return "ahead" in member && member.ahead;
}

function isInCycle(member: Member): boolean {
  return "via" in member ? member.via[0]?.cyclic ?? false : isLink(member) && member.cyclic;
}

/** The field or the link that carries a column. */
function memberFor(table: SyncTable, column: Column): Column | SyncLink | undefined {
  if (table.fields.includes(column)) return column;
  return translatedLinks(table).filter((link) => linkColumns(link).includes(column))
    .sort((a, b) => a.pairs.length - b.pairs.length)[0];
}

function membersFor(table: SyncTable, columns: readonly Column[]): Member[] | undefined {
  const members = columns.flatMap((column) => memberFor(table, column) ?? []);
  return members.length === columns.length ? members : undefined;
}

function pathNamed(table: SyncTable, name: string): KeyPath | undefined {
  const column = findByName(table.fields, name);
  if (column || name === NUMBER) return { via: [], column };
  const link = findByName(translatedLinks(table), name.split(".")[0]!);
  const rest = link && name.includes(".") ? pathNamed(link.parent, name.slice(name.indexOf(".") + 1)) : undefined;
  return rest && through(link!, rest);
}

function namedMembers(table: SyncTable, name: string): Member[] {
  const column = findByName(table.columns, name);
  const link = findByName(table.links, name);
  if (link?.translated) return [link];
  const members = column ? membersFor(table, [column]) : link && linkColumns(link);
  const path = members ? undefined : pathNamed(table, name);
  if (members || path) return members ?? [path!];
  if (!column) throw noSuchMember(table, name);
  const message = `${table.name} is matched by ${column.name}, which the source lacks or the settings leave out`;
  throw new RowlensError("usage", message, `Choose other fields with --match ${table.name}=FIELDS, or pull again.`);
}

/** Where there is no label, a row is known by what it belongs to, and by when. */
function unlabelledMembers(table: SyncTable): Member[] {
  const required = table.links.filter(isRequired);
  if (required.length === 0) return membersOf(table);
  const time = table.fields.find((column) => isTemporal(column.type) && !column.nullable && !isChangeTime(column));
  return [...required.flatMap((link): Member[] => link.translated ? [link] : linkColumns(link)), ...time ? [time] : []];
}

/** The highest rank of what seldom changes. An edit to a field of the key reads as one row gone and another come. */
const STEADY = 2;

/** Lower is better for a key: links, times, texts, amounts, and last what is long, inexact, secret or stamped. */
function rankOf(table: SyncTable, member: Column | SyncLink): number {
  if (isLink(member) || table.links.some((link) => linkColumns(link).includes(member))) return 0;
  if (isSecret(member) || isChangeTime(member) || /^(json|binary|array|float)$/.test(member.type.kind)) return 4;
  if (isTemporal(member.type)) return 1;
  return member.type.kind === "text" ? STEADY : 3;
}

function isChangeTime({ name, type, stamped }: Column): boolean {
  return isTemporal(type) && (stamped || /updat|modif|chang/i.test(name));
}

/** Chooses the keys of tables that may all lead to each other, from their rows on each side in turn. */
export class KeyChooser {
  readonly #sides: readonly Side[];
  readonly #seeds = new Map<SyncTable, Seed>();

  constructor(sides: readonly Side[]) {
    this.#sides = sides;
  }

  #sidesWith(table: SyncTable): Side[] {
    return this.#sides.filter((side) => side.has(table));
  }

  #isUnique(table: SyncTable, parts: readonly KeyPart[]): boolean {
    return this.#sidesWith(table).every((side) => namesIn(side, table, parts) === side.store.count(side.rows(table)));
  }

  async #seed(table: SyncTable): Promise<Seed> {
    const { settings: { match }, declaredKey, lens } = table;
    const named = (names: readonly string[]): Member[] => names.flatMap((name) => namedMembers(table, name));
    if (match) return { members: named(match.filter((name) => name !== NUMBER)), fixed: true };
    if (declaredKey) {
      const members = named(declaredKey.map(({ name }) => name));
      return { members, fixed: !members.some(isAhead) };
    }
    if (isKeyless(table)) return { members: membersOf(table), fixed: false };
    // Files name a parent that they do not hold by its label, whatever rows this database has.
    const fixed = this.#sidesWith(table).length < this.#sides.length;
    for (const set of uniqueSets(table).filter((set) => !set.some((column) => isGeneratedKey(table, column)))) {
      const members = membersFor(table, set);
      if (members && (members.some(isInCycle) || this.#isUnique(table, members.map(partOf)))) return { members, fixed };
    }
    const label = (await lens.ownLink())?.label.map(({ via, column }) => via[0]?.column ?? column) ?? [];
    const members = label.length > 0 ? membersFor(table, label) : undefined;
    return { members: members ?? unlabelledMembers(table), fixed };
  }

  /** What a link gives to a key before its parent has a name: the start of that name, and so on up a tree. */
  #ancestorParts(link: SyncLink, depth: number): KeyPart[] {
    let paths = pathsOf(this.#seeds.get(link.parent)!.members.filter((member) => !isInCycle(member)).map(partOf));
    return Array.from({ length: depth }).flatMap(() => {
      paths = paths.map((path) => through(link, path));
      return paths.map(pathPart);
    });
  }

  /** The ways to add to a key, best first. */
  #additions(table: SyncTable, mostRank = Infinity): KeyPart[][] {
    return membersOf(table).filter((member) => rankOf(table, member) <= mostRank).sort((a, b) =>
      rankOf(table, a) - rankOf(table, b)
    ).flatMap((member) => {
      if (!isAhead(member)) return [[partOf(member)]];
      const depths = member.parent === table ? DEEPEST_ANCESTOR : 1;
      return Array.from({ length: depths }, (_, i) => this.#ancestorParts(member, i + 1));
    });
  }

  /** Adds to a key until it tells apart all the rows that anything does. Gives whether some are left that nothing does. */
  #widen(table: SyncTable, side: Side): boolean {
    const { store } = side;
    const values = pathsOf(table.key).map((path) => side.value(table, "x", path));
    const names = `SELECT n, json_array(${values}) AS name FROM ${side.rows(table)} x`;
    const doubtful = store.remember(
      `SELECT n FROM (SELECT n, name, count(*) OVER (PARTITION BY name) AS alike FROM (${names}))
        WHERE alike > 1 OR name = json_array(${values.map(() => "NULL")})`,
    );
    const rows = store.count(doubtful);
    if (rows === 0) return false;
    const score = (parts: readonly KeyPart[]): number => namesIn(side, table, parts, `n IN ${doubtful}`);
    const all = this.#additions(table);
    const steady = this.#additions(table, STEADY);
    const best = score(all.reduce(joined, table.key));
    const additions = score(steady.reduce(joined, table.key)) === best ? steady : all;
    while (score(table.key) < best) {
      const wider = additions.map((addition) => joined(table.key, addition)).filter((key) =>
        key.length > table.key.length
      );
      const scores = wider.map(score);
      table.key = wider[scores.indexOf(Math.max(...scores))]!;
    }
    return best < rows;
  }

  /** Comes before any choice, since a key may take the start of the key of a table that comes later. */
  async prepare(group: readonly SyncTable[]): Promise<void> {
    for (const table of group) this.#seeds.set(table, await this.#seed(table));
  }

  /** The rows of the tables before this one have their names. */
  choose(table: SyncTable): void {
    const { members, fixed } = this.#seeds.get(table)!;
    const additions = members.map((member) => isAhead(member) ? this.#ancestorParts(member, 1) : [partOf(member)]);
    table.key = additions.reduce(joined, []);
    table.numbered = table.settings.match?.includes(NUMBER) ?? isKeyless(table);
    for (const side of fixed ? [] : this.#sidesWith(table)) if (this.#widen(table, side)) table.numbered = true;
  }
}

/** A key with the parts of an addition that it lacks. */
function joined(key: readonly KeyPart[], addition: readonly KeyPart[]): KeyPart[] {
  const known = pathsOf(key);
  return [
    ...key,
    ...addition.filter(({ paths }) => !paths.every((path) => known.some((one) => isSamePath(one, path)))),
  ];
}

/** How many different names these parts give. One that is all NULL counts as none, since a link could not spell it. */
function namesIn(side: Side, table: SyncTable, parts: readonly KeyPart[], where = "1"): number {
  const values = pathsOf(parts).map((path) => side.value(table, "x", path));
  return side.store.count(
    `(SELECT DISTINCT json_array(${values}) AS name FROM ${side.rows(table)} x WHERE ${where})
      WHERE name <> json_array(${values.map(() => "NULL")})`,
  );
}
