// Questions about every parent's children, against the quickest of the ways to write them by hand.
import assert from "node:assert/strict";
import { join } from "node:path";
import type { Subject } from "./data.ts";
import { type Contest, less, type Sample, timed } from "./measure.ts";
import type { Stage } from "./stage.ts";

const WAYS = {
  count: {
    quickAlways: [
      `SELECT p.id, COALESCE(c.n, 0) FROM parent p
        LEFT JOIN (SELECT parent_id, COUNT(*) AS n FROM child GROUP BY parent_id) c ON c.parent_id = p.id ORDER BY p.id`,
    ],
    quickIfIndexed: [
      "SELECT p.id, (SELECT COUNT(*) FROM child c WHERE c.parent_id = p.id) FROM parent p ORDER BY p.id",
      "SELECT p.id, COUNT(c.parent_id) FROM parent p LEFT JOIN child c ON c.parent_id = p.id GROUP BY p.id ORDER BY p.id",
    ],
  },
  none: {
    quickAlways: [
      "SELECT p.id FROM parent p LEFT JOIN (SELECT DISTINCT parent_id FROM child) c ON c.parent_id = p.id WHERE c.parent_id IS NULL ORDER BY p.id",
    ],
    quickIfIndexed: [
      "SELECT p.id FROM parent p WHERE NOT EXISTS (SELECT 1 FROM child c WHERE c.parent_id = p.id) ORDER BY p.id",
    ],
  },
};
/** PostgreSQL reads the subquery again for each row once it passes its memory, where the others are at their best. */
const NOT_IN = "SELECT id FROM parent WHERE id NOT IN (SELECT parent_id FROM child) ORDER BY id";
const OURS = { count: ["--fields", "id, count(children)"], none: ["--fields", "id", "--where", "none(children)"] };

/** A tenth as many parents as children, of which a tenth have none. The link is declared, as MariaDB indexes every foreign key. */
async function makeFamilies(db: Subject, children: number): Promise<void> {
  const parents = Math.ceil(children / 10);
  await db.sql(`CREATE TABLE parent (id INTEGER PRIMARY KEY, name VARCHAR(60));
    INSERT INTO parent SELECT id, name FROM item WHERE id <= ${parents};
    CREATE TABLE child (id INTEGER PRIMARY KEY, parent_id INTEGER NOT NULL, qty INTEGER);
    INSERT INTO child SELECT id, 1 + id % 200003 * 7919 % ${Math.ceil(parents * 0.9)}, qty FROM item;`);
}

function waysFor(db: Subject, question: keyof typeof WAYS, indexed: boolean): string[] {
  const { quickAlways, quickIfIndexed } = WAYS[question];
  const isPostgres = db.engine === "postgres";
  const hashed = isPostgres ? quickIfIndexed.slice(-1) : [];
  return [...quickAlways, ...indexed ? quickIfIndexed : hashed, ...question === "none" && !isPostgres ? [NOT_IN] : []];
}

function numbersIn(file: string): string {
  return Deno.readTextFileSync(file).replace(/^[^\d].*\n/, "").replace(/\D+/g, " ");
}

export async function* lists({ db, folder, size, runs }: Stage): AsyncGenerator<Contest> {
  const ourFile = join(folder, "ours");
  const theirFile = join(folder, "theirs");
  await makeFamilies(db, size.rows);
  for (const indexed of [false, true]) {
    if (indexed) await db.sql("CREATE INDEX child_parent ON child (parent_id);");
    await db.analyze("parent, child");
    for (const question of ["count", "none"] as const) {
      const byHand = (query: string): Promise<Sample> => timed({ command: db.asCsv(query), output: theirFile });
      const tried = [];
      for (const query of waysFor(db, question, indexed)) tried.push({ query, ...await byHand(query) });
      const best = tried.reduce((a, b) => a.seconds <= b.seconds ? a : b);
      const line = ["--db", db.url, "--link", "child.parent_id=parent", "select", "parent", "--format", "csv"];
      const ours = (program: string[], ...more: string[]): Promise<Sample> =>
        timed({ command: [...program, ...line, ...OURS[question], ...more], output: ourFile });
      const contest = {
        work: `\`${question}(children)\`, ${indexed ? "indexed" : "no index"}, ${db.title}`,
        peer: `\`${db.client[0]}\``,
        target: 1.2,
        runs: Math.max(runs, 5),
        check: () => assert.ok(numbersIn(ourFile) === numbersIn(theirFile), "the answers differ"),
      };
      yield { ...contest, ours: (program) => ours(program), theirs: () => byHand(best.query) };
      yield {
        ...contest,
        work: "The same, start-up aside",
        ours: (program) => less(() => ours(program, "--limit", "0"), () => ours(program)),
        theirs: () => less(() => byHand("SELECT 1"), () => byHand(best.query)),
      };
    }
  }
  await db.sql("DROP TABLE child; DROP TABLE parent;");
}
