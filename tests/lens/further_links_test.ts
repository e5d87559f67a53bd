// Links beyond the basic rules: more labels, guesses, keys of several columns, and what a user chooses.
import assert from "node:assert/strict";
import { isSecret } from "../../src/lens/label_rules.ts";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

async function shop(db: Scratch) {
  await db.sql(`CREATE TABLE categories (id @ID, category_name VARCHAR(20));
    CREATE TABLE shippers (id @ID, contact_name VARCHAR(20), company_name VARCHAR(20) NOT NULL);
    CREATE TABLE products (id @ID, name VARCHAR(20), category_id @REF(categories), ship_via @REF(shippers));
    INSERT INTO categories (category_name) VALUES ('Drinks'), ('Grains');
    INSERT INTO shippers (company_name) VALUES ('Speedy'), ('1');
    INSERT INTO products (name, category_id, ship_via) VALUES ('Chai', 1, 1), ('Rice', 2, 2)`);
}

async function tenants(db: Scratch) {
  await db.sql(
    `CREATE TABLE project (tenant_id INTEGER NOT NULL, id INTEGER NOT NULL, name VARCHAR(20), PRIMARY KEY (tenant_id, id));
    CREATE TABLE task (id INTEGER PRIMARY KEY, tenant_id INTEGER, project_id INTEGER,
      FOREIGN KEY (tenant_id, project_id) REFERENCES project (tenant_id, id));
    INSERT INTO project VALUES (1, 1, 'Alpha'), (1, 2, 'Beta'), (2, 1, 'Beta'), (2, 2, 'Gamma');
    INSERT INTO task VALUES (1, 1, 1), (2, 2, 1)`,
  );
}

const TASKS = "SELECT tenant_id, project_id FROM task ORDER BY id";

onEngines("a parent with no basic label takes the first that the further rules find", async (db) => {
  const parents = {
    statuses: ["note TEXT, status VARCHAR(9)", "status"],
    accounts: ["nick_name VARCHAR(9) NOT NULL, username VARCHAR(9)", "username"],
    firms: ["contact_name VARCHAR(9), company_name VARCHAR(9) NOT NULL", "company_name"],
    regions: ["size INTEGER, region_description VARCHAR(9) NOT NULL", "region_description"],
    tags: ["word VARCHAR(9)", "word"],
    notes: ["description VARCHAR(9), body VARCHAR(9)", undefined],
  };
  for (const [name, [columns]] of Object.entries(parents)) await db.sql(`CREATE TABLE ${name} (id @ID, ${columns})`);
  await db.sql(`CREATE TABLE child (id @ID, ${Object.keys(parents).map((name) => `${name}_id @REF(${name})`)})`);
  const { fields } = await db.json("describe child --all-links");
  assert.deepEqual(fields.slice(1).map(({ link }) => link.label[0]), Object.values(parents).map(([, label]) => label));
});

onEngines("a parent whose key is a foreign key takes its own parent's label", async (db) => {
  await db.sql(`CREATE TABLE person (id @ID, first_name VARCHAR(9), last_name VARCHAR(9));
    CREATE TABLE pilot (person_id INTEGER PRIMARY KEY, hours INTEGER, rank_no INTEGER, FOREIGN KEY (person_id) REFERENCES person (id));
    CREATE TABLE flight (id @ID, pilot_id INTEGER, FOREIGN KEY (pilot_id) REFERENCES pilot (person_id));
    INSERT INTO person (first_name, last_name) VALUES ('Al', 'Ash'), ('Bo', 'Bay'); INSERT INTO pilot VALUES (2, 0, 0)`);
  await db.out("insert flight 'pilot=Bo Bay'");
  assert.equal(await db.value("SELECT pilot_id FROM flight"), "2");
  await db.fails("unknown_label", "insert flight 'pilot=Al Ash'");
  await db.out("init --yes --all-links");
  assert.deepEqual(await db.rows("select flight"), [{ id: 1, pilot: "Bo Bay" }]);
  await db.out(`delete flight --where "pilot = 'Bo Bay'" --expect 1`);
});

onEngines("a further link can be named anywhere, and is output only when asked for", async (db) => {
  await shop(db);
  assert.deepEqual(await db.json("select products category=Drinks"), {
    id: 1,
    name: "Chai",
    category_id: 1,
    ship_via: 1,
  });
  assert.deepEqual(await db.json("get products 1 --fields category,ship_via"), { category: "Drinks", ship_via: 1 });
  const all = { id: 1, name: "Chai", category: "Drinks", ship_via: "Speedy" };
  assert.deepEqual(await db.json("get products 1 --all-links"), all);
  assert.deepEqual((await db.stdio().result({ op: "get", target: "products", key: 1, allLinks: true })).row, all);
  assert.deepEqual((await db.stdio("--all-links").result({ op: "get", target: "products", key: 1 })).row, all);
  assert.deepEqual(await (await db.library({ allLinks: true })).lens("products").get(1), all);
  assert.deepEqual([
    await db.out("search products drinks"),
    (await db.rows("search products drinks --all-links")).length,
  ], ["", 1]);
  await db.out("import products -", { input: "name,category\nOats,Grains\n" });
  assert.equal(await db.value("SELECT category_id FROM products WHERE id = 3"), "2");
  assert.match((await db.fails("unknown_field", "select products catgory=x")).hint, /"category"/);
  db.file("rowlens.yaml", "allLinks: true\n");
  assert.deepEqual(await db.json("get products 1"), all);
});

onEngines("a key that shares its name with a further link keeps its meaning, and takes a label too", async (db) => {
  await shop(db);
  const names = async (line: string) => (await db.rows(`select products ${line}`)).map(({ name }) => name);
  assert.deepEqual([await names("ship_via=1"), await names("ship_via=Speedy"), await names("ship_via=1 --all-links")], [
    ["Chai"],
    ["Chai"],
    ["Rice"],
  ]);
  assert.deepEqual(
    [await names(`--where "ship_via like 'Sp%'"`), await names(`--where "ship_via in ('2', 'Speedy')"`)],
    [
      ["Chai"],
      ["Chai", "Rice"],
    ],
  );
  await db.out("import products -", { input: "name,ship_via\na,1\nb,Speedy\nc,\nd,#2\n" });
  assert.deepEqual(await db.column("SELECT ship_via FROM products WHERE id > 2 ORDER BY id"), ["1", "1", null, "2"]);
});

onEngines("--ignore-extra passes over a further link with a note, and a title comes before one", async (db) => {
  await shop(db);
  const input = "name,category\nOats,Grains\n";
  assert.match((await db.run("import products - --ignore-extra", { input })).err, /"category".*--all-links/);
  await db.out("import products - --ignore-extra --all-links", { input });
  db.file("specs/titled.yaml", "table: products\nfields: { name: name, category_id: { title: Category } }\n");
  await db.out("import titled -", { input: "name,Category\nOats,1\n" });
  assert.deepEqual(await db.column("SELECT category_id FROM products WHERE id > 2 ORDER BY id"), [null, "2", "1"]);
});

onEngines("a column is guessed to be a link if just one table fits its name and type", async (db) => {
  await db.sql(
    `CREATE TABLE wp_users (id INTEGER PRIMARY KEY, name VARCHAR(9)); CREATE TABLE categories (id INTEGER PRIMARY KEY, name VARCHAR(9));
    CREATE TABLE hosts (hostid INTEGER PRIMARY KEY, name VARCHAR(9)); CREATE TABLE tag (id INTEGER PRIMARY KEY, name VARCHAR(9));
    CREATE TABLE tags (id INTEGER PRIMARY KEY, name VARCHAR(9)); CREATE TABLE site (id INTEGER PRIMARY KEY, name VARCHAR(9));
    CREATE TABLE wp_posts (post_id INTEGER PRIMARY KEY, user_id INTEGER, category_id INTEGER, hostid INTEGER, tag_id INTEGER, site_id VARCHAR(9));
    INSERT INTO wp_users VALUES (1, 'Ann'); INSERT INTO categories VALUES (2, 'News'); INSERT INTO hosts VALUES (3, 'web')`,
  );
  const { furtherLinks } = await db.json("describe wp_posts");
  assert.deepEqual(furtherLinks.map(({ name, table, guessed }) => [name, table, guessed]), [
    ["user", "wp_users", true],
    ["category", "categories", true],
    ["host", "hosts", true],
  ]);
  await db.out("insert wp_posts post_id=1 user=Ann category=News hostid=web");
  await db.out("insert wp_posts post_id=2 user_id=77 hostid=88");
  assert.deepEqual(await db.sql("SELECT user_id, category_id, hostid FROM wp_posts ORDER BY post_id"), [
    ["1", "2", "3"],
    ["77", null, "88"],
  ]);
  assert.equal(await db.out("count wp_posts host=web user_id.name=Ann"), "1\n");
  await db.fails("unknown_field", "count wp_posts user=Ann --link wp_posts.user_id=false");
});

onEngines("a read that names no further link looks for none", async (db) => {
  await db.sql(
    "CREATE TABLE users (id @ID, name VARCHAR(9)); CREATE TABLE post (id @ID, user_id INTEGER); INSERT INTO post (user_id) VALUES (1)",
  );
  const statements: string[] = [];
  const post = (await db.library({ hooks: { debug: ({ sql, params }) => void statements.push(sql + params) } })).lens(
    "post",
  );
  await post.get(1);
  assert.doesNotMatch(statements.join(), /users/);
  await post.get(1, { fields: "user" });
  assert.match(statements.join(), /users/);
});

onEngines("a foreign key of several columns is one link, with or without a spec", async (db) => {
  await tenants(db);
  db.file("specs/tasks.yaml", "table: task\nfields: { project: { link: project } }\n");
  for (const line of ["tasks", "task --fields project,id"]) {
    assert.deepEqual(await db.rows(`select ${line}`), [{ project: "Alpha", id: 1 }, { project: "Beta", id: 2 }]);
  }
  assert.equal(await db.out("count task --group project"), "2\n");
  assert.equal((await db.json(`delete task --where "project = 'Beta'" --dry-run`)).deleted, 1);
});

onEngines("such a link's label is looked for among the parents that agree with the row", async (db) => {
  await tenants(db);
  await db.out("import task -", { input: "id,tenant_id,project\n3,1,Beta\n4,2,Beta\n" });
  await db.out("insert task id=5 project=Gamma");
  await db.fails("ambiguous_label", "insert task id=6 project=Beta");
  assert.match((await db.fails("unknown_label", "insert task id=6 tenant_id=1 project=Gamma")).message, /tenant_id 1/);
  await db.fails("unknown_label", "update task --key 1 project=Gamma");
  assert.deepEqual(await db.sql(TASKS), [["1", "1"], ["2", "1"], ["1", "2"], ["2", "1"], ["2", "2"]]);
  await db.out("update task --all project=Beta");
  assert.deepEqual(await db.sql(TASKS), [["1", "2"], ["2", "1"], ["1", "2"], ["2", "1"], ["2", "1"]]);
  db.file("specs/ours.yaml", "table: task\nfixed: { tenant_id: 1 }\n");
  await db.out("insert ours id=6 project=Beta");
  await db.out("update task --key 2 project=Delta project.id=7 --create-links");
  assert.deepEqual(await db.sql("SELECT tenant_id, project_id FROM task WHERE id IN (2, 6) ORDER BY id"), [["2", "7"], [
    "1",
    "2",
  ]]);
});

onEngines("a child may come before its parent in one file, within its tenant", async (db) => {
  await db.sql(
    `CREATE TABLE node (org INTEGER NOT NULL, id INTEGER NOT NULL, name VARCHAR(9), parent_id INTEGER, PRIMARY KEY (org, id),
    FOREIGN KEY (org, parent_id) REFERENCES node (org, id))`,
  );
  await db.out("import node -", { input: "org,id,name,parent\n1,1,leaf,root\n2,1,leaf,root\n1,2,root,\n2,3,root,\n" });
  assert.deepEqual(await db.column("SELECT parent_id FROM node WHERE id = 1 ORDER BY org"), ["2", "3"]);
});

onEngines("labels and links are chosen by the config, by flags, or in a program", async (db) => {
  await db.sql(`CREATE TABLE office (id @ID, name VARCHAR(9));
    CREATE TABLE staff (id @ID, name VARCHAR(9), nick VARCHAR(9), office_id @REF(office));
    CREATE TABLE post (id @ID, author INTEGER, staff_id @REF(staff));
    INSERT INTO office (name) VALUES ('Oslo'); INSERT INTO staff (name, nick, office_id) VALUES ('Ann', 'an', 1); INSERT INTO post (author, staff_id) VALUES (1, 1)`);
  const chosen = { id: 1, author: "an Oslo", staff: "an Oslo" };
  assert.deepEqual(await db.json("select post --label staff=nick,office --link post.author=staff"), chosen);
  const library = await db.library({
    labels: { staff: ["nick", "office.name"] },
    links: { "post.author": "staff.id" },
  });
  assert.deepEqual(await library.lens("post").get(1), chosen);
  db.file("rowlens.yaml", "labels: { staff: [nick, office], gone: name }\nlinks: { post.author: staff }\n");
  assert.deepEqual(await db.json("select post"), chosen);
  assert.equal((await db.json("select post --label staff=nick")).staff, "an");
  await db.out("insert post 'author=an Oslo'");
  assert.equal(await db.value("SELECT author FROM post WHERE id = 2"), "1");
  assert.match((await db.run("check")).err, /rowlens.yaml line 1: .*"gone"/);
  assert.match((await db.fails("bad_spec", "select post --label staff=nik")).hint, /"nick"/);
  assert.match((await db.fails("bad_spec", "select post --label staf=nick")).hint, /"staff"/);
  await db.fails("usage", "select post --label staff");
});

onEngines("no setting shows a column that a server's spec omits", async (db) => {
  await db.sql(
    `CREATE TABLE staff (id @ID, name VARCHAR(9), pay VARCHAR(9)); CREATE TABLE post (id @ID, staff_id @REF(staff));
    INSERT INTO staff (name, pay) VALUES ('Ann', 'lots'); INSERT INTO post (staff_id) VALUES (1)`,
  );
  db.file("specs/staff.yaml", "table: staff\nomit: [pay]\n");
  assert.equal((await db.stdio("--label staff=pay").result({ op: "get", target: "post", key: 1 })).row.staff, "Ann");
});

Deno.test("a column's name says whether it holds a secret", () => {
  const secrets =
    "api_key apiKey APIKey apikey token reset_token authToken accesstoken password passwd password_hash salt " +
    "client_secret sessionid session_key private_key pwhash user_pass";
  for (const name of secrets.split(" ")) assert.ok(isSecret({ name }), name);
  for (const name of "hashtag secretary basalt tokenizer session_title token_name key_ email passport".split(" ")) {
    assert.ok(!isSecret({ name }), name);
  }
});

onEngines("a secret is never a label, in rows, errors or init", async (db) => {
  await db.sql(`CREATE TABLE account (id @ID, api_key VARCHAR(20) UNIQUE, email VARCHAR(20) UNIQUE);
    CREATE TABLE visit (id @ID, token VARCHAR(20) UNIQUE);
    CREATE TABLE job (id @ID, account_id @REF(account), visit_id @REF(visit));
    INSERT INTO account (api_key, email) VALUES ('sk-1', 'a@x'); INSERT INTO visit (token) VALUES ('sk-2');
    INSERT INTO job (account_id, visit_id) VALUES (1, 1)`);
  const row = { id: 1, account: "a@x", visit: "#1" };
  assert.deepEqual(await db.json("select job"), row);
  const job = (await db.library()).lens("job");
  assert.deepEqual((await rejects("unknown_label", job.insert({ account: "sk-3" }))).details.suggestions, []);
  await db.out("init --yes");
  assert.doesNotMatch(db.read("specs/job.yaml"), /api_key|token/);
  assert.deepEqual(await db.json("select job visit=#1"), row);
  await db.out("insert job visit=#1");
  assert.equal(await db.value("SELECT visit_id FROM job WHERE id = 2"), "1");
});

onEngines("describe, check and init suggest a label where the inferred one is poor", async (db) => {
  await db.sql(`CREATE TABLE customer (code VARCHAR(5) PRIMARY KEY, company_name VARCHAR(20));
    CREATE TABLE member (id @ID, first_name VARCHAR(9), last_name VARCHAR(9), session_code VARCHAR(9), username VARCHAR(9));
    CREATE TABLE city (id @ID, name VARCHAR(9), zone_code VARCHAR(9)); CREATE TABLE shop (id @ID, name VARCHAR(9), code VARCHAR(9));
    CREATE TABLE sale (id @ID, customer_id VARCHAR(5), member_id @REF(member), city_id @REF(city), shop_id @REF(shop),
      FOREIGN KEY (customer_id) REFERENCES customer (code));
    INSERT INTO customer VALUES ('ALFKI', 'Alfreds'); INSERT INTO shop (name, code) VALUES ('One', 'a'), ('Two', 'b');
    INSERT INTO member (first_name, last_name, session_code, username) VALUES ('', '', 's1', 'al'), ('', '', 's2', 'bo');
    INSERT INTO city (name, zone_code) VALUES ('York', 'UK'), ('York', 'US'), ('Bath', 'UK')`);
  assert.deepEqual((await db.json("describe sale")).suggestedLabels, [
    { table: "customer", label: ["company_name"], reason: "its label is only its key" },
    { table: "member", label: ["username"], reason: "its label is often blank" },
    { table: "city", label: ["name", "zone_code"], reason: "its label is often repeated" },
  ]);
  const { out, err } = await db.run("check");
  assert.match(out, /--label customer=company_name/);
  const [setting] = /labels: \{.*\}/.exec(err)!;
  assert.ok((await db.run("init --yes --specs other --config other.yaml")).err.includes(setting));
  db.file("rowlens.yaml", setting);
  assert.equal((await db.json("describe sale")).suggestedLabels, undefined);
});

on(["postgres", "mysql"], "describe gives comments and CHECK rules, but no rule about a hidden column", async (db) => {
  await db.sql(db.pick({
    postgres: `CREATE TABLE t (id @ID, pay INTEGER CONSTRAINT paid CHECK (pay > 0));
      COMMENT ON TABLE t IS 'Staff'; COMMENT ON COLUMN t.pay IS 'In euros'`,
    mysql: "CREATE TABLE t (id @ID, pay INTEGER COMMENT 'In euros', CONSTRAINT paid CHECK (pay > 0)) COMMENT 'Staff'",
  }));
  const { comment, fields, checks: [check] } = await db.json("describe t");
  assert.deepEqual([comment, fields[1].comment, check.name], ["Staff", "In euros", "paid"]);
  assert.match(check.condition, /pay.? > 0/);
  db.file("specs/t.yaml", "table: t\nomit: [pay]\n");
  assert.doesNotMatch(JSON.stringify(await db.stdio().result({ op: "describe", target: "t" })), /pay|euros/);
});

on(["postgres"], "a role that may read some columns gets those, with a note", async (db) => {
  const role = `r${db.name}`;
  await db.sql(
    `CREATE TABLE team (id @ID, name TEXT, title TEXT); CREATE TABLE t (id @ID, name TEXT, pay INTEGER, team_id @REF(team));
    INSERT INTO team (name, title) VALUES ('hidden', 'Red'); INSERT INTO t (name, pay, team_id) VALUES ('Ann', 5, 1);
    CREATE ROLE ${role} LOGIN PASSWORD 'p'; GRANT SELECT (id, name, team_id), UPDATE (name) ON t TO ${role}; GRANT SELECT (id, title) ON team TO ${role}`,
  );
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const env = { ROWLENS_DB: db.url.replace(/\/\/[^@]*@/, `//${role}:p@`) };
  for (const line of ["select t", "get t 1", "select t --where-sql 'id = 1'"]) {
    const { out, err } = await db.run(line, { env });
    assert.deepEqual(JSON.parse(out), { id: 1, name: "Ann", team: "Red" });
    assert.match(err, /^note: .* pay /);
  }
  await db.out("update t --key 1 name=Bo", { env });
  assert.equal(await db.value("SELECT name FROM t"), "Bo");
});

onEngines("a spec shows bytes as text or as a UUID, in a column and in a label", async (db) => {
  const [bytes, uuid] = db.pick({
    mysql: ["VARBINARY(20)", "BINARY(16)"],
    postgres: ["BYTEA", "BYTEA"],
    sqlite: ["BLOB", "BLOB"],
  });
  await db.sql(
    `CREATE TABLE actor (id @ID, actor_name ${bytes}); CREATE TABLE page (id @ID, title ${bytes}, ref ${uuid}, actor_id @REF(actor))`,
  );
  await db.out("import actor -", { input: "actor_name\n\\x5a6fc3ab\n\\x\n" });
  db.file(
    "specs/page.yaml",
    "table: page\nfields: { title: { as: text }, ref: { as: uuid }, actor: { link: actor, as: text } }\n",
  );
  const row = { title: "Café", ref: "123e4567-e89b-12d3-a456-426614174000", actor: "Zoë", id: 1 };
  await db.out("import page -", { input: `${JSON.stringify(row)}\n{"id":2,"actor":"#2"}` });
  assert.deepEqual(await db.rows("select page"), [row, { title: null, ref: null, actor: "#2", id: 2 }]);
  assert.deepEqual(await db.rows(`select page title=Café actor=Zoë ref=${row.ref}`), [row]);
  assert.deepEqual(await db.rows("search page café zoë"), [row]);
  const hex = db.pick({ postgres: "upper(encode(title, 'hex'))", other: "HEX(title)" });
  assert.deepEqual(await db.sql(`SELECT ${hex}, actor_id FROM page ORDER BY id LIMIT 1`), [["436166C3A9", "1"]]);
});

on(["sqlite"], "init, check and a diagram skip a view that cannot be read, with a note", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, name TEXT); CREATE VIEW broken AS SELECT no_such_function(name) AS x FROM t");
  for (const line of ["check", "tables --format mermaid", "init --yes"]) {
    const { code, out, err } = await db.run(line);
    assert.deepEqual([code, /\bt\b/.test(out), /^note: skipped: .*broken/.test(err)], [0, true, true], line + err);
  }
  await db.fails("database", "init --yes --tables broken");
});

onEngines("links to one table are compared and copied by their parents, under any of their names", async (db) => {
  await db.sql(`CREATE TABLE users (id INTEGER PRIMARY KEY, username VARCHAR(9));
    CREATE TABLE posts (id INTEGER PRIMARY KEY, user_id INTEGER, created_by @REF(users));
    INSERT INTO users VALUES (1, 'ann'), (2, 'bob'), (3, '2'); INSERT INTO posts VALUES (1, 1, 2), (2, 3, 1), (3, 3, 3)`);
  assert.equal(await db.out("select posts --where 'user = created_by' --shape list"), "3\n");
  assert.equal(await db.out(`select posts --where "lower(created_by) != 'bob'" --shape list`), "2\n3\n");
  await db.out("update posts --key 1 --set user=created_by");
  await db.out("update posts --key 2 --set created_by=user");
  assert.deepEqual(await db.sql("SELECT user_id, created_by FROM posts WHERE id < 3 ORDER BY id"), [["2", "2"], [
    "3",
    "3",
  ]]);
});

onEngines("a junction with no foreign keys has both of its links", async (db) => {
  await db.sql(`CREATE TABLE roles (id @ID, name VARCHAR(9)); CREATE TABLE users (id @ID, name VARCHAR(9));
    CREATE TABLE user_roles (id @ID, user_id INTEGER, role_id INTEGER)`);
  assert.deepEqual((await db.json("describe user_roles")).furtherLinks.map(({ name }) => name), ["user", "role"]);
});

on(
  ["postgres", "mysql"],
  "text of two collations is not guessed to be a link, and an enum can be a label",
  async (db) => {
    const [one, other] = db.pick({ postgres: ['"C"', '"POSIX"'], mysql: ["utf8mb4_unicode_ci", "utf8mb4_general_ci"] });
    if (db.engine === "postgres") await db.sql("CREATE TYPE mood AS ENUM ('open', 'shut')");
    await db.sql(`CREATE TABLE langs (code VARCHAR(5) COLLATE ${one} PRIMARY KEY, name VARCHAR(9));
    CREATE TABLE state (id @ID, name ${db.pick({ postgres: "mood", mysql: "ENUM('open', 'shut')" })});
    CREATE TABLE ticket (id INTEGER PRIMARY KEY, lang_id VARCHAR(5) COLLATE ${other}, state_id @REF(state));
    INSERT INTO state (name) VALUES ('open'); INSERT INTO ticket VALUES (1, 'en', 1), (2, NULL, NULL)`);
    assert.deepEqual(await db.json("get ticket 1 --all-links"), { id: 1, lang_id: "en", state: "open" });
    assert.deepEqual(
      [await db.out("count ticket state=nope"), await db.out(`count ticket --where "state != 'nope'"`)],
      ["0\n", "1\n"],
    );
    if (db.engine === "mysql") assert.equal((await db.json("get ticket 1 --link ticket.lang_id=langs")).lang, "#en");
  },
);
