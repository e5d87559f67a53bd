// The benchmark's rows, and the databases that hold them.
import { createHash } from "node:crypto";
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { run } from "../bundle.ts";
import type { Run } from "./measure.ts";

export interface Size {
  rows: number;
  /** Parents of the larger link. */
  labels: number;
}

const REGIONS = 20;
/** Where the price is in an exported row. */
const PRICE_COLUMN = 5;
const WORDS = [
  "amber",
  "birch",
  "cedar",
  "delta",
  "ember",
  "fjord",
  "grove",
  "heron",
  "isle",
  "jade",
  "café",
  "lagoon",
];

export const JOIN = `SELECT i.id, i.name, c.name AS category, r.name AS region, i.qty, i.price, i.created FROM item i
  LEFT JOIN category c ON c.id = i.category_id LEFT JOIN region r ON r.id = i.region_id`.replace(/\s+/g, " ");

function writeLines(path: string, count: number, line: (n: number) => string, head = ""): string {
  const file = openSync(path, "w");
  let text = head;
  for (let n = 1; n <= count; n++) {
    text += `${line(n)}\n`;
    if (n % 10_000 === 0 || n === count) {
      writeSync(file, text);
      text = "";
    }
  }
  closeSync(file);
  return path;
}

/** The same rows on every run. With `changed`, one in a hundred has another quantity. */
export function writeItems(path: string, { rows, labels }: Size, { changed = false } = {}): string {
  let seed = 20261220;
  function random(below: number): number {
    seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
    return Math.floor(seed / 2 ** 32 * below);
  }
  const twoDigits = (below: number, from = 0): string => String(from + random(below)).padStart(2, "0");
  return writeLines(path, rows, (n) => {
    const name = `${WORDS[random(WORDS.length)]} ${WORDS[random(WORDS.length)]} ${random(100_000)}`;
    const date = `20${twoDigits(26)}-${twoDigits(12, 1)}-${twoDigits(28, 1)}`;
    const created = `${date} ${twoDigits(24)}:${twoDigits(60)}:${twoDigits(60)}`;
    const qty = random(1000) + (changed && n % 100 === 0 ? 1 : 0);
    const category = `Category ${1 + random(labels)}`;
    const region = `Region ${1 + random(REGIONS)}`;
    const price = `${random(1000)}.${twoDigits(100)}`;
    return `${n},${name},${category},${region},${qty},${price},${created}`;
  }, "id,name,category,region,qty,price,created\n");
}

/** One engine's database, driven through the engine's own client. */
export class Subject {
  readonly engine: "sqlite" | "postgres" | "mysql";
  readonly url: string;
  readonly #folder: string;

  constructor(engine: Subject["engine"], url: string, folder: string) {
    this.engine = engine;
    this.url = url;
    this.#folder = folder;
  }

  get title(): string {
    return { sqlite: "SQLite", postgres: "PostgreSQL", mysql: "MariaDB" }[this.engine];
  }

  get client(): string[] {
    if (this.engine === "sqlite") return ["sqlite3", "-bail", this.url];
    if (this.engine === "postgres") return ["psql", "-qX", "-v", "ON_ERROR_STOP=1", this.url];
    const { hostname, port, username, password, pathname } = new URL(this.url);
    const login = [
      "-h",
      hostname,
      "-P",
      port || "3306",
      "-u",
      username,
      ...password ? [`-p${decodeURIComponent(password)}`] : [],
    ];
    return [
      "mariadb",
      "--no-defaults",
      "--local-infile",
      "--default-character-set=utf8mb4",
      ...login,
      pathname.slice(1),
    ];
  }

  /** Another database beside this one. */
  async create(name: string): Promise<Subject> {
    if (this.engine === "sqlite") return new Subject(this.engine, join(this.#folder, `${name}.db`), this.#folder);
    await this.sql(`CREATE DATABASE ${name};`);
    return new Subject(this.engine, this.url.replace(/\w+$/, name), this.#folder);
  }

  script(text: string): Run {
    const input = join(this.#folder, `${this.engine}.sql`);
    Deno.writeTextFileSync(input, text);
    return { command: this.client, input };
  }

  sql(text: string): Promise<string> {
    const [program, ...args] = this.client;
    return run("sh", [
      "-c",
      'input=$1; shift; exec "$@" < "$input"',
      "sh",
      this.script(text).input!,
      program!,
      ...args,
    ]);
  }

  #load(file: string, table: string, skip: number): string {
    if (this.engine === "sqlite") return `.import --csv --skip ${skip} ${file} ${table}\n`;
    if (this.engine === "postgres") return `\\copy ${table} FROM '${file}' CSV ${skip ? "HEADER" : ""}\n`;
    return `LOAD DATA LOCAL INFILE '${file}' INTO TABLE ${table} CHARACTER SET utf8mb4 FIELDS TERMINATED BY ',' IGNORE ${skip} LINES;\n`;
  }

  get #columns(): string {
    return `qty INTEGER, price DECIMAL(10,2), created ${this.engine === "postgres" ? "TIMESTAMP" : "DATETIME"}`;
  }

  async makeParents({ labels }: Size): Promise<void> {
    for (const [table, count] of [["Category", labels], ["Region", REGIONS]] as const) {
      const name = table.toLowerCase();
      const file = writeLines(join(this.#folder, "parents.csv"), count, (n) => `${n},${table} ${n}`);
      await this.sql(`DROP TABLE IF EXISTS item; DROP TABLE IF EXISTS ${name};
        CREATE TABLE ${name} (id INTEGER PRIMARY KEY, name VARCHAR(40) NOT NULL UNIQUE);\n${
        this.#load(file, name, 0)
      }`);
    }
  }

  async emptyItems(): Promise<void> {
    await this.sql(
      `DROP TABLE IF EXISTS item; CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(60), category_id INTEGER,
      region_id INTEGER, ${this.#columns}, FOREIGN KEY (category_id) REFERENCES category (id), FOREIGN KEY (region_id) REFERENCES region (id));
      ${this.engine === "postgres" ? "CHECKPOINT;" : ""}`,
    );
  }

  async analyze(tables = "item, category, region"): Promise<void> {
    await this.sql(
      { sqlite: "ANALYZE;", postgres: "VACUUM ANALYZE;", mysql: `ANALYZE TABLE ${tables};` }[this.engine],
    );
  }

  /** The engine's own way to import labels: a staging table, then a join. */
  staged(file: string): Run {
    return this.script(`${this.engine === "sqlite" ? "PRAGMA foreign_keys = ON;" : ""} BEGIN;
      CREATE TEMPORARY TABLE staging (id INTEGER, name VARCHAR(60), category VARCHAR(40), region VARCHAR(40), ${this.#columns});
${this.#load(file, "staging", 1)}
      INSERT INTO item SELECT s.id, s.name, c.id, r.id, s.qty, s.price, s.created FROM staging s
        LEFT JOIN category c ON c.name = s.category LEFT JOIN region r ON r.name = s.region; COMMIT;`);
  }

  /** The client's command for a query's rows: CSV, or for MariaDB tab-separated text. */
  asCsv(query: string): string[] {
    if (this.engine === "sqlite") return [...this.client.toSpliced(1, 0, "-csv", "-header"), query];
    return [...this.client, ...this.engine === "postgres" ? ["--csv", "-c", query] : ["--quick", "-B", "-e", query]];
  }

  exported(format: "csv" | "jsonl"): string[] {
    const query = `${JOIN} ORDER BY i.id`;
    const hasJson = format === "jsonl" && this.engine === "sqlite";
    return hasJson ? [...this.client.toSpliced(1, 0, "-json"), query] : this.asCsv(query);
  }

  /** A figure that differs if any imported value does. */
  checksum(): Promise<string> {
    return this.sql(
      `SELECT COUNT(*), SUM(category_id * (id % 97)), SUM(region_id * (id % 89)), SUM(qty * (id % 83)), ROUND(SUM(price), 2),
      SUM(LENGTH(name)), MIN(created), MAX(created) FROM item;`,
    );
  }
}

/** A digest of an export's rows that is the same in CSV, tab-separated text and JSON. */
export async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  let rows = 0;
  let rest = "";
  for await (const text of (await Deno.open(path)).readable.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    let spelled = "";
    for (const line of lines.filter((line) => !line.startsWith("id"))) {
      const cells: unknown[] = /^[[{]/.test(line)
        ? Object.values(JSON.parse(line.replace(/^\[|[,\]]$/g, "")))
        : line.replace(/["\r]/g, "").split(/[,\t]/);
      cells[PRICE_COLUMN] = Math.round(Number(cells[PRICE_COLUMN]) * 100);
      spelled += `${cells.join()}\n`;
      rows++;
    }
    hash.update(spelled);
  }
  return `${rows} rows, ${hash.digest("hex")}`;
}
