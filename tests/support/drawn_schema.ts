// Schemas in which the database does more, or less, than it was sent. Each is a table `t` with a mix of features.
import * as fc from "fast-check";
import type { EngineName } from "./direct.ts";
import { roleWith } from "./roles.ts";
import type { Scratch } from "./scratch.ts";

const EVERYWHERE = [
  "audit",
  "stamp",
  "delete elsewhere",
  "update elsewhere",
  "set on insert",
  "generated",
  "cascade",
  "set null",
] as const;

export const FEATURES = {
  sqlite: [...EVERYWHERE, "skip", "soft delete", "deferred", "ignore", "replace"],
  postgres: [...EVERYWHERE, "skip", "soft delete", "deferred", "rule", "partitions", "row security"],
  mysql: [...EVERYWHERE, "limited role"],
} as const;

export type Feature = (typeof FEATURES)[EngineName][number];

/** The value of `n` whose rows the "skip" triggers pass over. */
export const SKIPPED = 3;

const ROWS = {
  t: "(id, k, n, s, born) VALUES " +
    [1, 2, 3, 4, 5, 6].map((id) => `(${id}, 'k${id}', ${id % 4}, 'old', ${id})`).join(),
  child: "VALUES (1, 1), (2, 1), (3, 3), (4, 5)",
  grandchild: "VALUES (1, 1), (2, 4)",
  loose: "VALUES (1, 1), (2, 2), (3, NULL), (4, 3)",
  waiting: "VALUES (1, 6)",
  extra: "VALUES (1, 2), (2, 2), (3, 8)",
  total: "VALUES (1, 0)",
  audit: "(what) VALUES ('start')",
  ruled: "VALUES (0)",
};
const CHILDREN_FIRST = Object.keys(ROWS).reverse();

/** Mixes of features, the same for one seed. Every feature leads one mix in turn, so that none is left out. */
export async function drawSchemas(
  engine: EngineName,
  { seed, count }: { seed: number; count: number },
): Promise<Feature[][]> {
  const all: Feature[] = [...FEATURES[engine]];
  const mixes = await fc.sample(fc.subarray(all, { maxLength: 6 }), { seed, numRuns: count });
  return mixes.map((mix, i) => all.filter((feature) => mix.includes(feature) || feature === all[i % all.length]));
}

function mainTable(db: Scratch, features: Feature[]): string[] {
  const when = (feature: Feature, text: string) => features.includes(feature) ? text : "";
  const ignore = when("ignore", "ON CONFLICT IGNORE");
  const deferrable = db.engine === "postgres" ? when("deferred", "DEFERRABLE INITIALLY DEFERRED") : "";
  // A partitioned table can have no unique column besides the one that it is split by.
  const unique = features.includes("partitions")
    ? ""
    : `UNIQUE ${when("replace", "ON CONFLICT REPLACE") || ignore} ${deferrable}`;
  const table = `CREATE TABLE t (id INTEGER PRIMARY KEY ${ignore}, k VARCHAR(20) ${unique}, n INT CHECK (n >= 0),
    s VARCHAR(20), born INT, gone INT DEFAULT 0, updated_at INT DEFAULT 0
    ${when("generated", ", twice INT GENERATED ALWAYS AS (n * 2) STORED")})`;
  if (!features.includes("partitions")) return [table];
  return [
    `${table} PARTITION BY RANGE (id)`,
    "CREATE TABLE t_low PARTITION OF t FOR VALUES FROM (0) TO (5)",
    "CREATE TABLE t_high PARTITION OF t DEFAULT",
  ];
}

function otherTables(features: Feature[]): string[] {
  const pointer = (feature: Feature, parent: string, action: string) =>
    `(id INT PRIMARY KEY, up ${features.includes(feature) ? `@REF(${parent} ${action})` : "INT"})`;
  return [
    `CREATE TABLE child ${pointer("cascade", "t", "ON DELETE CASCADE ON UPDATE CASCADE")}`,
    `CREATE TABLE grandchild ${pointer("cascade", "child", "ON DELETE CASCADE")}`,
    `CREATE TABLE loose ${pointer("set null", "t", "ON DELETE SET NULL ON UPDATE CASCADE")}`,
    `CREATE TABLE waiting ${pointer("deferred", "t", "DEFERRABLE INITIALLY DEFERRED")}`,
    "CREATE TABLE extra (id INT PRIMARY KEY, holder INT)",
    "CREATE TABLE total (id INT PRIMARY KEY, amount INT)",
    "CREATE TABLE audit (id @ID, what VARCHAR(20))",
    "CREATE TABLE ruled (was INT)",
  ];
}

type Trigger = [event: string, body: string];

function triggersOf(db: Scratch, feature: Feature): Trigger[] {
  const stopIf = (condition: string) =>
    db.pick({ postgres: `IF ${condition} THEN RETURN NULL; END IF`, other: `SELECT RAISE(IGNORE) WHERE ${condition}` });
  const assign = (event: string, column: string, value: string) =>
    db.pick<Trigger>({
      postgres: [`BEFORE ${event}`, `NEW.${column} := ${value}`],
      mysql: [`BEFORE ${event}`, `SET NEW.${column} = ${value}`],
      sqlite: [`AFTER ${event}`, `UPDATE t SET ${column} = ${value} WHERE id = NEW.id`],
    });
  const triggers: Partial<Record<Feature, Trigger[]>> = {
    "audit": ["INSERT", "UPDATE", "DELETE"].map((op) => [`AFTER ${op}`, `INSERT INTO audit (what) VALUES ('${op}')`]),
    "stamp": [assign("UPDATE", "updated_at", "OLD.updated_at + 1")],
    "set on insert": [assign("INSERT", "born", "99")],
    "delete elsewhere": [
      ["AFTER DELETE", "DELETE FROM extra WHERE holder = OLD.id"],
      ["AFTER INSERT", "DELETE FROM extra WHERE holder = NEW.id"],
    ],
    "update elsewhere": [["AFTER UPDATE", "UPDATE total SET amount = amount + 1"]],
    "skip": [
      ["BEFORE INSERT", stopIf(`NEW.n = ${SKIPPED}`)],
      ["BEFORE UPDATE", stopIf(`NEW.n = ${SKIPPED}`)],
      ["BEFORE DELETE", stopIf(`OLD.n = ${SKIPPED}`)],
    ],
    "soft delete": [["BEFORE DELETE", `UPDATE t SET gone = 1 WHERE id = OLD.id AND id < 3; ${stopIf("OLD.id < 3")}`]],
  };
  return triggers[feature] ?? [];
}

function createTriggers(db: Scratch, features: Feature[]): string[] {
  return features.flatMap((feature) => triggersOf(db, feature)).map(([event, body], i) => {
    const head = `CREATE TRIGGER g${i} ${event} ON t FOR EACH ROW`;
    return db.pick({
      postgres: `CREATE OR REPLACE FUNCTION g${i}() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN ${body}; RETURN ${event.endsWith("DELETE") ? "OLD" : "NEW"}; END $$; ${head} EXECUTE FUNCTION g${i}()`,
      mysql: `${head} BEGIN IF @refilling IS NULL THEN ${body}; END IF; END`,
      sqlite: `${head} BEGIN ${body}; END`,
    });
  });
}

const RULE = "CREATE RULE r AS ON UPDATE TO t DO ALSO INSERT INTO ruled VALUES (OLD.n)";

/** The role cannot see row 4 or one child, cannot change row 5, and cannot delete row 3. */
const POLICIES = `ALTER TABLE t ENABLE ROW LEVEL SECURITY; ALTER TABLE child ENABLE ROW LEVEL SECURITY;
  CREATE POLICY s ON t FOR SELECT USING (id <> 4); CREATE POLICY i ON t FOR INSERT WITH CHECK (id <> 9);
  CREATE POLICY u ON t FOR UPDATE USING (id <> 5); CREATE POLICY d ON t FOR DELETE USING (id <> 3);
  CREATE POLICY c ON child USING (id <> 2)`;

/** Replaces the database's tables with these features' own, and gives the URL to write through. */
export async function buildSchema(db: Scratch, features: Feature[]): Promise<string> {
  const drops = CHILDREN_FIRST.map((table) =>
    `DROP TABLE IF EXISTS ${table}${db.pick({ postgres: " CASCADE", other: "" })}`
  );
  await db.sql([...drops, ...mainTable(db, features), ...otherTables(features)].join(";"));
  for (const trigger of createTriggers(db, features)) await db.sql(trigger);
  if (features.includes("rule")) await db.sql(RULE);
  if (features.includes("limited role")) return await roleWith(db, "ALL ON t", "ALL ON loose");
  if (!features.includes("row security")) return db.url;
  await db.sql(POLICIES);
  return await roleWith(db, "ALL ON ALL TABLES IN SCHEMA public", "ALL ON ALL SEQUENCES IN SCHEMA public");
}

/** Puts the first rows back, with no trigger or rule taking part. */
export async function refill(db: Scratch, features: Feature[]): Promise<void> {
  const triggers = createTriggers(db, features);
  const [off, on] = db.pick({
    postgres: [["SET LOCAL session_replication_role = replica"], []],
    mysql: [["SET @refilling = 1"], []],
    sqlite: [triggers.map((_, i) => `DROP TRIGGER g${i}`), triggers],
  });
  const deletes = CHILDREN_FIRST.map((table) => `DELETE FROM ${table}`);
  const inserts = Object.entries(ROWS).map(([table, rows]) => `INSERT INTO ${table} ${rows}`);
  await db.sql(["BEGIN", ...off!, ...deletes, ...inserts, ...on!, "COMMIT"].join(";"));
}
