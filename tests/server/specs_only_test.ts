import assert from "node:assert/strict";
import * as fc from "fast-check";
import { onEngines, type Scratch } from "../support/scratch.ts";

const TENANTS = `CREATE TABLE team (id INTEGER PRIMARY KEY, tenant INTEGER, name VARCHAR(9));
  CREATE TABLE staff (id INTEGER PRIMARY KEY, tenant INTEGER, name VARCHAR(9), age INTEGER, secret VARCHAR(9), note VARCHAR(9),
    team_id @REF(team), boss_id @REF(staff ON DELETE SET NULL), CHECK (age < 200));
  CREATE TABLE skill (id INTEGER PRIMARY KEY, tenant INTEGER, name VARCHAR(9), level INTEGER, secret VARCHAR(9));
  CREATE TABLE staff_skill (staff_id @REF(staff) NOT NULL, skill_id @REF(skill) NOT NULL, PRIMARY KEY (staff_id, skill_id));
  CREATE TABLE review (id INTEGER PRIMARY KEY, staff_id @REF(staff), name VARCHAR(9))`;

function tenantSpecs(db: Scratch): void {
  const lists = "lists: { reports: staff_by_boss, skills: skills, reviews: reviews }";
  db.file(
    "specs/people.yaml",
    `table: staff\nfields: [name, age, team, boss]\n${lists}\nomit: [secret]\nfixed: { tenant: 1 }`,
  );
  db.file(
    "specs/skills.yaml",
    "table: skill\nfields: [name, level]\nlists: [staff]\nfixed: { tenant: 1 }\nallow: [select]",
  );
  db.file("specs/taught.yaml", "table: staff_skill\nallow: [select, insert, delete]");
  db.file(
    "specs/teams.yaml",
    "table: team\nfields: [name]\nlists: [staff]\nfixed: { tenant: 1 }\nallow: [select, update, delete]",
  );
}

const names = fc.constantFrom("Ann", "Bob", "Zed", "Zeb", "Red", "Blue", "Gold", "s1", "t");
const fields = fc.constantFrom(
  "name",
  "age",
  "team",
  "boss",
  "id",
  "name",
  "boss",
  "secret",
  "secre",
  "note",
  "tenant",
  "boss.secret",
  "boss.name",
  "team.tenant",
  "boss_id",
  "reports",
  "skills",
  "skils",
  "skills.name",
  "skills.secret",
  "skills.staff",
  "reviews",
  "count(reviews)",
  "count(reports)",
  "count(distinct skills)",
  "max(skills)",
  "sum(skills.level)",
  "max(reports.skills.level)",
);
const filters = fc.oneof(
  fc.tuple(fields, fc.constantFrom("=", "<", "like", "<>"), names).map(([field, op, name]) =>
    `${field} ${op} '${name}'`
  ),
  fc.constantFrom("age > 30", "100 / (age - 77) > 0", "age * 1e300 * 1e7 > 0", "id >= 10", "boss is null", "id = 11"),
  fc.constantFrom(
    "none(reports)",
    "all(skills, level < 5)",
    "any(skills, level * 1e300 * 1e7 > 0)",
    "any(reports, age * 1e300 * 1e7 > 0)",
    "count(skills.staff) > 2",
    "skills = '#10'",
    "skills = 'Golf'",
  ),
);
const records = fc.record({
  name: names,
  age: fc.constantFrom(5, 500),
  team: names,
  boss: fc.option(names),
  secret: names,
  tenant: fc.constant(2),
}, { requiredKeys: [] })
  .map(({ secret, tenant, ...record }) => ({ ...record, ...secret === "t" ? { secret, tenant } : {} }));
const key = fc.constantFrom(1, 2, 3, 10, 11, 12);
const extras = { dryRun: fc.boolean(), returning: fc.boolean(), createLinks: fc.constant(false) };
const requests = fc.oneof(
  fc.record({
    op: fc.constant("select"),
    where: filters,
    order: fields,
    fields,
    limit: fc.constant(1),
    total: fc.constant(true),
  }, { requiredKeys: ["op"] }),
  fc.record({
    op: fc.constant("select"),
    fields: fields.map((field) => `max(${field}), count(*)`),
    group: fc.constantFrom("team", "secret"),
  }),
  fc.record({ op: fc.constant("count"), where: filters, raw: fc.boolean() }, { requiredKeys: ["op"] }),
  fc.record({ op: fc.constant("values"), field: fields, counts: fc.boolean() }),
  fc.record({
    op: fc.constant("select"),
    target: fc.constantFrom("teams", "skills"),
    fields: fc.constantFrom("staff", "count(staff), avg(staff.age)", "staff.skills"),
    order: fc.constantFrom("count(staff) desc", "max(staff.age)"),
    uniqueLabels: fc.boolean(),
  }),
  fc.record({ op: fc.constant("search"), words: names }),
  fc.record({ op: fc.constant("hash-get"), key, value: fields }),
  fc.record({ op: fc.constantFrom("describe", "hash-dump"), target: fc.constantFrom("people", "teams", "staff") }),
  fc.record({ op: fc.constant("update"), where: filters, record: records, ...extras }),
  fc.record({
    op: fc.constant("update"),
    key,
    set: fields.map((field) => `name = ${field}`),
    returning: fc.constant(true),
  }),
  fc.record({
    op: fc.constant("upsert"),
    record: fc.tuple(records, fc.integer({ min: 1, max: 9 })).map(([record, id]) => ({ ...record, id })),
    ...extras,
  }),
  fc.record({ op: fc.constant("delete"), key: fc.constantFrom(3, 4, 5, 10, 11), dryRun: fc.boolean() }),
);

const row = fc.constantFrom(1, 2, 1, 2, "Ann", "Red", "Blue", 10, 11, "Zed", "Gold");
// A hidden child blocks a delete in the database itself, so these have none, or are hidden themselves.
const goingPerson = fc.constantFrom(3, 8, "Di", "Di", 10, "Zed");
const goingTeam = fc.constantFrom(2, "Blue", "Blue", 10, "Gold");
const skills = fc.array(fc.constantFrom("Red", "Blue", "#1", "#2", "Red", "Blue", "Gold", "Golf", "#10"), {
  maxLength: 2,
});
const lists = fc.tuple(fc.constantFrom("reports", "staff", "reports", "staff", "skills", "reviews", "report"));
const cascade = { op: fc.constant("delete"), cascade: fc.constant(true), dryRun: fc.boolean() };
const listRequests = fc.oneof(
  fc.record({
    op: fc.constant("show"),
    target: fc.constantFrom("people", "teams", "skills"),
    key: row,
    limit: fc.constantFrom(0, 1, 5),
  }),
  fc.record({ op: fc.constant("show"), key: row, lists }),
  fc.record({
    op: fc.constant("update"),
    key: row,
    record: fc.record({ skills: fc.oneof(skills, fc.record({ add: skills, remove: skills })) }),
    ...extras,
  }),
  fc.record({
    op: fc.constant("insert"),
    record: fc.record({
      id: fc.constant(6),
      skills,
      reports: fc.tuple(names, skills).map(([team, skills]) => [{ id: 7, team, skills }]),
    }, { requiredKeys: ["id"] }),
    ...extras,
  }),
  fc.record({ ...cascade, key: goingPerson, cascadeTo: lists }),
  fc.record({ ...cascade, target: fc.constant("teams"), key: goingTeam, detach: lists }),
  fc.record({ op: fc.constant("merge"), rows: fc.tuple(row), into: row }),
  fc.record({
    op: fc.constant("merge"),
    target: fc.constant("teams"),
    rows: fc.tuple(goingTeam),
    into: row,
    dryRun: fc.boolean(),
  }),
);

onEngines(
  "under --specs-only, answers do not depend on omitted values or on other tenants' rows, also through lists",
  async (db) => {
    await db.sql(TENANTS);
    tenantSpecs(db);
    const draw = async (from: fc.Arbitrary<{ op?: string }>, numRuns: number) =>
      (await fc.sample(from, { seed: 5, numRuns })).map((request) => ({ target: "people", ...request }));
    const onLists = await draw(listRequests, 160);
    // First each meets the same rows. Then they are kept, so that a change to a hidden row would be found.
    const sent = [
      ...onLists.flatMap((request) => [{ op: "begin" }, request, { op: "rollback" }]),
      ...await draw(requests, 600),
      ...onLists,
    ];
    const input = sent.map((request) => JSON.stringify(request)).join("\n");
    const worlds = [
      {
        secret: "s1",
        teams: "(10, 2, 'Gold'), (11, 2, 'Red')",
        staff: "(10, 2, 'Zed', 77, 'x', 'x', 10, NULL), (11, 2, 'Ann', 99, 'x', 'x', 1, 10)",
        skills: "(10, 2, 'Gold', 99, 'x'), (11, 2, 'Red', 77, 'x')",
        taught: "(1, 10), (1, 11), (2, 11), (10, 1), (11, 2)",
        hiddenBoss: 1,
      },
      {
        secret: "other",
        teams: "(10, 2, 'Bleu')",
        staff: "(10, 2, 'Bob', 1, 'y', 'y', NULL, NULL), (12, 3, 'Zeb', 2, 'y', 'y', 10, NULL)",
        skills: "(10, 2, 'Bleu', 1, 'y')",
        taught: "(2, 10), (12, 1)",
        hiddenBoss: 2,
      },
    ];
    const transcripts = [];
    for (const { secret, teams, staff, skills, taught, hiddenBoss } of worlds) {
      await db.sql("DELETE FROM review; DELETE FROM staff_skill; DELETE FROM skill");
      await db.sql(
        `UPDATE staff SET boss_id = NULL; DELETE FROM staff; DELETE FROM team; INSERT INTO team VALUES (1, 1, 'Red'), (2, 1, 'Blue'), ${teams}; INSERT INTO staff VALUES ${staff};
      INSERT INTO staff VALUES (1, 1, 'Ann', 40, '${secret}', '${secret}', 1, 10), (2, 1, 'Bob', 20, '${secret}', NULL, 10, 1), (3, 1, 'Cy', NULL, NULL, NULL, 2, 1),
        (8, 1, 'Di', 30, NULL, NULL, 2, NULL), (9, 1, 'Ed', 31, NULL, NULL, 1, 8)`,
      );
      await db.sql(`INSERT INTO skill VALUES (1, 1, 'Red', 1, '${secret}'), (2, 1, 'Blue', 2, '${secret}'), ${skills};
      INSERT INTO staff_skill VALUES (1, 1), (1, 2), (2, 1), ${taught}; INSERT INTO review VALUES (1, ${hiddenBoss}, '${secret}');
      UPDATE staff SET boss_id = ${hiddenBoss} WHERE id = 10`);
      const others = () =>
        Promise.all([
          db.sql("SELECT * FROM staff WHERE tenant <> 1 ORDER BY id"),
          db.sql("SELECT * FROM staff_skill WHERE staff_id >= 10 OR skill_id >= 10 ORDER BY 1, 2"),
          db.sql("SELECT * FROM team WHERE tenant <> 1 ORDER BY id"),
          db.dump("skill", "review"),
        ]);
      const before = await others();
      transcripts.push(await db.rows("stdio --specs-only --allow-write", { input }));
      assert.deepEqual(await others(), before);
    }
    transcripts[0].forEach((response, i) => assert.deepEqual(transcripts[1][i], response, input.split("\n")[i]));
    const answered = transcripts[0].filter(({ ok }, i) => ok && "target" in sent[i]);
    assert.ok(answered.length > 200, "enough of the requests are answered");
    for (const part of ["lists", "addedToLists", "removedFromLists", "cascaded", "detached", "moved"]) {
      assert.ok(answered.some(({ result }) => part in result), `some answer has ${part}`);
    }
  },
);

onEngines("a lens's limits hold against a key clash, a cascade and --create-links", async (db) => {
  await db.sql(
    `${TENANTS}; INSERT INTO staff (id, tenant, name) VALUES (1, 1, 'Ann'); INSERT INTO staff (id, tenant, name, secret, boss_id) VALUES (10, 2, 'Zed', 'hush', 1)`,
  );
  tenantSpecs(db);
  const [server, before] = [db.stdio("--specs-only --allow-write"), await db.dump("staff", "team")];
  const clash = await server.error({ op: "upsert", target: "people", record: { id: 10, name: "Mine" } });
  assert.deepEqual([clash.code, /hush|Zed|\b10\b/.test(JSON.stringify(clash))], ["constraint", false]);
  for (const cascade of [false, true]) {
    const { code, message } = await server.error({ op: "delete", target: "people", key: 1, cascade });
    assert.deepEqual([code, message], ["forbidden", "the delete would also change or delete a row outside people"]);
  }
  assert.equal(
    (await server.error({ op: "update", target: "people", key: 1, record: { team: "New" }, createLinks: true })).code,
    "forbidden",
  );
  assert.deepEqual((await server.result({ op: "tables" })).tables.map(({ name }) => name), [
    "people",
    "skills",
    "taught",
    "teams",
  ]);
  assert.deepEqual(await db.dump("staff", "team"), before);
});
