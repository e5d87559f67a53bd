// Seeded schemas of several linked tables, their rows as a graph, and a way to store that graph under shuffled keys.
import { createHash } from "node:crypto";
import type { Scratch } from "./scratch.ts";

export type Random = (below: number) => number;

export function seeded(seed: number): Random {
  return (below) => {
    seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
    return Math.floor(seed / 2 ** 32 * below);
  };
}

/** `owned` has the key (its first link, a number), and a junction its two links. */
type Kind = "generated" | "unlabelled" | "coded" | "owned" | "junction" | "keyless";

interface Link {
  name: string;
  parent: Table;
  required: boolean;
}

export interface Table {
  name: string;
  kind: Kind;
  links: Link[];
}

interface Row {
  values: Record<string, string | null>;
  parents: (Row | undefined)[];
}

export type Graph = Map<Table, Row[]>;

const LABELS = ["Ann", "ann", "Bo", "Bo ", "", "=1+1", 'a,"b"', "é\nz", "#1", "7", null];
const NOTES = ["x", "y", "", null];

function pick<T>(random: Random, items: readonly T[]): T {
  return items[random(items.length)]!;
}

export function drawTables(random: Random): Table[] {
  const tables: Table[] = [];
  const entities = () => tables.filter(({ kind }) => kind !== "junction" && kind !== "keyless");
  const add = (kind: Kind, required: Table[]) => {
    const links = required.map((parent, i) => ({ name: `r${i}`, parent, required: true }));
    tables.push({ name: `t${tables.length}`, kind, links });
  };
  add("generated", []);
  for (let more = 2 + random(2); more > 0; more--) {
    const kind = pick(random, ["generated", "generated", "unlabelled", "coded", "owned"] as const);
    const owners = entities().filter((table) => kind !== "owned" || table.kind !== "owned");
    add(kind, kind === "owned" || random(2) ? [pick(random, owners)] : []);
  }
  add("junction", [pick(random, entities()), pick(random, entities())]);
  add("keyless", random(2) ? [pick(random, entities())] : []);
  for (const table of tables) {
    for (let i = random(3); i > 0; i--) {
      table.links.push({ name: `o${i}`, parent: pick(random, entities()), required: false });
    }
  }
  return tables;
}

function keyColumns({ kind, links }: Table): [name: string, type: string][] {
  if (kind === "coded") return [["code", "VARCHAR(10)"]];
  if (kind === "owned") return [...linkColumns(links[0]!), ["num", "INTEGER"]];
  if (kind === "junction") return links.slice(0, 2).flatMap(linkColumns);
  return kind === "keyless" ? [] : [["id", "INTEGER"]];
}

function linkColumns({ name, parent }: Link): [name: string, type: string][] {
  return keyColumns(parent).map(([column, type]) => [`${name}_${column}`, type]);
}

function valueColumns({ kind }: Table): string[] {
  const label = kind === "unlabelled" || kind === "junction" ? [] : ["name"];
  return [...kind === "coded" ? ["code"] : kind === "owned" ? ["num"] : [], ...label, "note", "qty"];
}

const namesOf = (columns: [string, string][]) => columns.map(([name]) => name);
const hasId = ({ kind }: Table) => kind === "generated" || kind === "unlabelled";

export async function createTables(db: Scratch, tables: Table[]): Promise<void> {
  const types: Record<string, string> = { code: "VARCHAR(10) NOT NULL", num: "INTEGER NOT NULL", qty: "INTEGER" };
  const foreignKey = (link: Link) =>
    `FOREIGN KEY (${namesOf(linkColumns(link))}) REFERENCES ${link.parent.name} (${namesOf(keyColumns(link.parent))})`;
  for (const table of tables) {
    const parts = [
      ...hasId(table) ? ["id @ID"] : [],
      ...valueColumns(table).map((name) => `${name} ${types[name] ?? "VARCHAR(20)"}`),
      ...table.links.flatMap((link) =>
        linkColumns(link).map((pair) => pair.join(" ") + (link.required ? " NOT NULL" : ""))
      ),
      ...hasId(table) || table.kind === "keyless" ? [] : [`PRIMARY KEY (${namesOf(keyColumns(table))})`],
      ...db.engine === "sqlite" ? table.links.map(foreignKey) : [],
    ];
    await db.sql(`CREATE TABLE ${table.name} (${parts.join(", ")})`);
  }
  for (const { name, links } of db.engine === "sqlite" ? [] : tables) {
    if (links.length > 0) {
      await db.sql(`ALTER TABLE ${name} ${links.map((link) => `ADD ${foreignKey(link)}`).join(", ")}`);
    }
  }
}

function drawParents(random: Random, graph: Graph, table: Table, row: Row, required: boolean): void {
  for (const [i, link] of table.links.entries()) {
    if (link.required === required && (required || random(3))) row.parents[i] = pick(random, graph.get(link.parent)!);
  }
}

/** The rows of `like`, some changed, and more. Few values make for repeated labels and for rows that are alike. */
export function drawRows(random: Random, tables: Table[], like?: Graph): Graph {
  const graph: Graph = new Map();
  const copies = new Map<Row | undefined, Row>();
  const labels = LABELS.filter(() => random(3));
  for (const table of tables) {
    const draw = (): Row["values"] => ({
      code: `k${random(9)}`,
      num: String(random(3)),
      name: labels[random(labels.length)] ?? null,
      note: pick(random, NOTES),
      qty: pick(random, ["1", "2", null]),
    });
    const rows: Row[] = [];
    const keyOf = (row: Row) => {
      const owners = row.parents.slice(0, 2).map((parent, i) => graph.get(table.links[i]!.parent)?.indexOf(parent!));
      return {
        coded: row.values.code,
        owned: `${owners[0]} ${row.values.num}`,
        junction: String(owners),
      }[table.kind as string];
    };
    const add = (row: Row) =>
      keyOf(row) !== undefined && rows.some((other) => keyOf(other) === keyOf(row)) ? 0 : rows.push(row);
    for (const old of like?.get(table) ?? []) {
      const parents = table.links.map(({ required }, i) => required ? copies.get(old.parents[i]) : undefined);
      if (random(5) === 0 || table.links.some(({ required }, i) => required && !parents[i])) continue;
      const changed = pick(random, ["name", "note", "qty", "", "", ""]);
      const row = { values: { ...old.values, [changed]: draw()[changed] ?? null }, parents };
      if (add(row)) copies.set(old, row);
    }
    for (let count = 1 + random(like ? 3 : 7); count > 0; count--) {
      const twin = rows.length > 0 && random(4) === 0 ? pick(random, rows) : undefined;
      const row: Row = { values: twin?.values ?? draw(), parents: [...twin?.parents ?? []] };
      if (!twin) drawParents(random, graph, table, row, true);
      add(row);
    }
    graph.set(table, rows);
  }
  for (const [table, rows] of graph) for (const row of rows) drawParents(random, graph, table, row, false);
  for (const [old, row] of copies) {
    if (random(4)) row.parents = Array.from(row.parents, (_, i) => copies.get(old!.parents[i]));
  }
  return graph;
}

export async function storeRows(db: Scratch, graph: Graph, random: Random): Promise<void> {
  const ids = new Map<Row, number>();
  for (const rows of graph.values()) {
    const free = Array.from({ length: 30 }, (_, i) => i + 1);
    for (const row of rows) ids.set(row, free.splice(random(free.length), 1)[0]!);
  }
  const literal = (text: string | null | undefined) => text === null || text === undefined ? "NULL" : `'${text}'`;
  const keyOf = (table: Table, row: Row | undefined): string[] => {
    if (!row) return keyColumns(table).map(() => "NULL");
    if (table.kind === "owned") return [...keyOf(table.links[0]!.parent, row.parents[0]), row.values.num!];
    return [table.kind === "coded" ? literal(row.values.code) : String(ids.get(row))];
  };
  // A table that can be pointed at gets its optional links once all the rows are there.
  const waits = (table: Table, link: Link) => !link.required && table.kind !== "junction" && table.kind !== "keyless";
  const updates: string[] = [];
  for (const [table, rows] of graph) {
    const columns = [
      ...hasId(table) ? ["id"] : [],
      ...valueColumns(table),
      ...namesOf(table.links.flatMap(linkColumns)),
    ];
    const tuples = rows.map((row) => [
      ...hasId(table) ? [ids.get(row)] : [],
      ...valueColumns(table).map((name) => literal(row.values[name])),
      ...table.links.flatMap((link, i) => keyOf(link.parent, waits(table, link) ? undefined : row.parents[i])),
    ]);
    await db.sql(`INSERT INTO ${table.name} (${columns}) VALUES ${tuples.map((tuple) => `(${tuple})`)}`);
    if (hasId(table) && db.engine === "postgres") {
      await db.sql(`SELECT setval(pg_get_serial_sequence('${table.name}', 'id'), 30)`);
    }
    for (const row of table.links.some((link) => waits(table, link)) ? rows : []) {
      const pairs = (names: string[], values: string[]) => names.map((name, i) => `${name} = ${values[i]}`);
      const set = table.links.flatMap((link, i) =>
        pairs(namesOf(linkColumns(link)), keyOf(link.parent, row.parents[i]))
      );
      updates.push(
        `UPDATE ${table.name} SET ${set} WHERE ${pairs(namesOf(keyColumns(table)), keyOf(table, row)).join(" AND ")}`,
      );
    }
  }
  for (const update of updates) await db.sql(update);
}

/** What a database holds, apart from its generated keys: each row as a digest of its values and of all that it leads to. */
export async function contentOf(db: Scratch, tables: Table[]): Promise<string[][]> {
  const stored = new Map<Table, Record<string, string | null>[]>();
  for (const table of tables) {
    const columns = [
      ...new Set([...namesOf(keyColumns(table)), ...valueColumns(table), ...namesOf(table.links.flatMap(linkColumns))]),
    ];
    const rows = await db.sql(`SELECT ${columns} FROM ${table.name}`);
    stored.set(table, rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i] ?? null]))));
  }
  let digests = new Map<unknown, string>();
  for (let depth = 0; depth < 8; depth++) {
    const next = new Map<unknown, string>();
    for (const [table, rows] of stored) {
      for (const row of rows) {
        const parents = table.links.map(({ name, parent }) =>
          stored.get(parent)!.find((other) =>
            namesOf(keyColumns(parent)).every((key) => other[key] === row[`${name}_${key}`])
          )
        );
        const facts = [valueColumns(table).map((name) => row[name]), parents.map((parent) => digests.get(parent))];
        next.set(row, createHash("sha1").update(JSON.stringify(facts)).digest("hex"));
      }
    }
    digests = next;
  }
  return [...stored.values()].map((rows) => rows.map((row) => digests.get(row)!).sort());
}
