// rowlens on databases that were not made for it. `deno task test:applications` runs these.
import assert from "node:assert/strict";
import { on, onEngines, type Scratch } from "../support/scratch.ts";
import { installDjango, installZabbix } from "./install.ts";

const WHEN_ASKED = { ignore: !Deno.env.get("ROWLENS_TEST_APPLICATIONS") };
const KEYS_PER_LINK = 3;

interface LinkFacts {
  name: string;
  column: string;
  table: string;
  ref: string;
  label: string[];
}

/** The label as plain SQL, or nothing for one that lies behind a further link. */
function labelSql({ label }: LinkFacts, db: Scratch): string | undefined {
  if (label.length === 0 || label.some((part) => part.includes("."))) return undefined;
  const parts = label.map((part) => `p."${part}"`);
  return db.engine === "mysql" ? `CONCAT_WS(' ', ${parts})` : parts.join(" || ' ' || ");
}

/** Compares a link's filters with SQL, for its commonest keys. Gives how many it compared. */
async function checkLink(db: Scratch, count: (where: object) => Promise<number>, target: string, link: LinkFacts) {
  const { name, column, table, ref } = link;
  const joined = `FROM "${target}" c LEFT JOIN "${table}" p ON p."${ref}" = c."${column}"`;
  const label = labelSql(link, db);
  const cases: [where: object, condition: string][] = [];
  if (link.label.length > 0) cases.push([{ [name]: null }, `c."${column}" IS NULL`]);
  const common = await db.sql(`SELECT c."${column}", MIN(${label ?? "''"}) ${joined} WHERE c."${column}" IS NOT NULL
    GROUP BY 1 ORDER BY COUNT(*) DESC, 1 LIMIT ${KEYS_PER_LINK}`);
  for (const [key, text] of common) {
    cases.push([{ [column]: Number(key) }, `c."${column}" = ${key}`]);
    cases.push([{ [column]: { "!=": Number(key) } }, `c."${column}" <> ${key}`]);
    if (link.label.length > 0) cases.push([{ [name]: `#${key}` }, `c."${column}" = ${key}`]);
    if (!text?.trim()) continue;
    const literal = `(SELECT ${label} FROM "${table}" p WHERE p."${ref}" = ${key})`;
    cases.push([{ [name]: text }, `${label} = ${literal}`]);
  }
  for (const [where, condition] of cases) {
    const expected = Number(await db.value(`SELECT COUNT(*) ${joined} WHERE ${condition}`));
    assert.equal(await count(where), expected, `${target} ${JSON.stringify(where)}`);
  }
  return cases.length;
}

async function checkRoundTrip(db: Scratch, target: string, { keyed }: { keyed: boolean }): Promise<number> {
  const rows = Number(await db.value(`SELECT COUNT(*) FROM "${target}"`));
  if (rows === 0) return 0;
  const before = await db.dump(target);
  for (const flags of ["--output t.csv", "--output t.jsonl --all-links"]) {
    await db.out(`select ${target} --unique-labels ${flags}`);
    const file = flags.replace("--output ", "");
    const { unchanged } = await db.json(`import ${target} ${file} --mode ${keyed ? "upsert" : "ensure"}`);
    assert.equal(unchanged, rows, `${target} ${flags}`);
  }
  assert.deepEqual(await db.dump(target), before);
  return rows;
}

async function checkApplication(db: Scratch, title: string): Promise<void> {
  const server = db.stdio();
  const seen = { tables: 0, links: 0, filters: 0, rows: 0 };
  for (const { name: target } of await db.rows("tables")) {
    const { fields, key } = await server.result({ op: "describe", target, allLinks: true });
    const links = fields.filter(({ link, column }, i) =>
      link && fields.findIndex((one) => one.column === column) === i
    );
    const count = async (where: object) => (await server.result({ op: "count", target, where })).count;
    for (const { name, column, link } of links) {
      seen.filters += await checkLink(db, count, target, { name, column, ...link });
    }
    seen.rows += await checkRoundTrip(db, target, { keyed: key.length > 0 });
    seen.links += links.length;
    seen.tables++;
  }
  assert.ok(seen.filters > 0 && seen.rows > 0);
  console.log(`${title} on ${db.engine}:`, seen);
}

on(["mysql", "postgres"], "Zabbix: every link filters as SQL does, and every export imports unchanged", async (db) => {
  await installZabbix(db);
  await checkApplication(db, "Zabbix");
}, WHEN_ASKED);

onEngines("Django: every link filters as SQL does, and every export imports unchanged", async (db) => {
  await installDjango(db);
  await checkApplication(db, "Django");
  assert.match(await db.out("check"), /--label auth_user=username/);
}, WHEN_ASKED);
