import assert from "node:assert/strict";
import { findProgram, freePort, launch, serverFolder } from "../../scripts/servers.ts";
import { makeCertificates } from "../support/certificates.ts";
import { openDirect } from "../support/direct.ts";
import { onOwnServer } from "../support/own_server.ts";
import { on, onEngines, type Scratch } from "../support/scratch.ts";

const TWO_SCHEMAS = `CREATE TABLE t (name text); INSERT INTO t VALUES ('public');
  CREATE SCHEMA app; CREATE TABLE app.t (name text); INSERT INTO app.t VALUES ('app');
  CREATE SCHEMA "My App"; CREATE TABLE "My App".t (id serial PRIMARY KEY, name text);
  INSERT INTO "My App".t (name) VALUES ('mine')`;

async function namesAt(db: Scratch, url: string): Promise<string> {
  return (await db.rows("select t", { env: { ROWLENS_DB: "", DATABASE_URL: url } })).map(({ name }) => name).join();
}

function urlsFor(db: Scratch): string[] {
  if (db.engine === "sqlite") {
    return [
      "file:./test.db?connection_limit=1&socket_timeout=5",
      "file:t%65st.db",
      `file://localhost${db.url}?cache=shared`,
      "sqlite3:test.db?pool=5&timeout=5000",
      "sqlite+aiosqlite:///./test.db",
      `sqlite+pysqlite:///${db.url}`,
      "sqlite:///file:test.db?mode=rw&uri=true",
      "pdo-sqlite:///test.db",
      "jdbc:sqlite:test.db",
    ];
  }
  const { host, username, password } = new URL(db.url);
  const rest = db.url.replace(/^\w+:/, "");
  const jdbc = `//${host}/${db.name}?user=${username}&password=${password}`;
  if (db.engine === "postgres") {
    return [
      `postgresql:${rest}?schema=public&pgbouncer=true&connection_limit=1&pool_timeout=0&statement_cache_size=0`,
      `postgis:${rest}?pool=5&encoding=unicode&prepared_statements=false&conn_max_age=600`,
      `postgresql+psycopg2:${rest}?options=-c+statement_timeout%3D5000`,
      `postgresql+asyncpg:${rest}?ssl=prefer&prepared_statement_cache_size=0`,
      `pdo-pgsql:${rest}?serverVersion=16&charset=utf8`,
      `jdbc:postgresql:${jdbc}&ApplicationName=a+b&targetServerType=primary&connectTimeout=5&prepareThreshold=0`,
    ];
  }
  return [
    `mysql:${rest}?connection_limit=5&socket_timeout=3&connect_timeout=5`,
    `mysql2:${rest}?pool=5&encoding=utf8mb4&reconnect=true&ssl_mode=preferred`,
    `trilogy:${rest}`,
    `mysql+pymysql:${rest}?charset=utf8mb4`,
    `mysql:${rest}?serverVersion=10.11.2-MariaDB&charset=utf8mb4`,
    `jdbc:mysql:${jdbc}&useSSL=false&serverTimezone=UTC&allowPublicKeyRetrieval=true&connectTimeout=5000`,
    `jdbc:mariadb:${jdbc}&sslMode=disable`,
  ];
}

onEngines("other programs' addresses are taken, and a misspelt setting is still refused", async (db) => {
  await db.sql("CREATE TABLE t (name text); INSERT INTO t VALUES ('found')");
  for (const url of urlsFor(db)) assert.equal(await namesAt(db, url), "found", url);
  const base = db.pick({ sqlite: "file:test.db", other: db.url });
  const wrong = db.pick({
    sqlite: ["mod=ro", "mode=readonly", "readonly=ture", "key=x"],
    postgres: ["shema=app", "ssl=ture", "sslaccept=strikt", "sslidentity=a.p12", "sslfactory=my.Own"],
    mysql: ["useSLL=true", "useSSL=ture", "schema=app", "trustCertificateKeyStoreUrl=file:a.jks", "sslcipher=x"],
  });
  for (const setting of wrong) await db.fails("usage", ["ping", "--db", `${base}?${setting}`]);
});

on(["postgres"], "an address's schema is where tables are found, and its readOnly holds", async (db) => {
  await db.sql(TWO_SCHEMAS);
  const cases = {
    "schema=app": "app",
    "schema=My%20App": "mine",
    "currentSchema=missing,APP,public": "app",
    'schema_search_path="My App",public': "mine",
  };
  for (const [setting, name] of Object.entries(cases)) assert.equal(await namesAt(db, `${db.url}?${setting}`), name);
  assert.match((await db.fails("connection", ["tables", "--db", `${db.url}?schema=ap`])).message, /no schema "ap"/);
  await db.fails("forbidden", ["insert", "t", "name=x", "--db", `${db.url}?readOnly=true`]);
});

for (const [how, setting] of [["refuses", ""], ["drops", "ignore_startup_parameters = search_path"]]) {
  onOwnServer("postgres", `a schema is chosen behind a PgBouncer that ${how} the setting`, async (db, server) => {
    await db.sql(TWO_SCHEMAS);
    const folder = await serverFolder();
    const port = freePort();
    Deno.writeTextFileSync(
      `${folder}/ini`,
      `[databases]\n* = host=127.0.0.1 port=${server.port} user=root\n[pgbouncer]\nlisten_addr = 127.0.0.1
listen_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n${setting}\n`,
    );
    const url = `postgres://root@127.0.0.1:${port}/${db.name}`;
    const program = findProgram("pgbouncer")!;
    const ready = /process up/;
    await using _pooler = await launch({ program, args: ["ini"], ready, stopSignal: "SIGKILL", url, port, folder });
    const env = { ROWLENS_DB: `${url}?schema=My%20App&pgbouncer=true` };
    await db.out("import t -", { env, input: `name\n${"x\n".repeat(2000)}` });
    await db.out(["execute", "update t set name = 'raw' where id = 2"], { env });
    await db.out("delete t --all --dry-run", { env });
    assert.equal((await db.out("select t --format csv", { env })).trim().split("\n").length, 2002);
    const client = db.stdio("--allow-write --allow-sql", { env });
    assert.equal((await client.error({ op: "execute", sql: "insert into t values (1, 'twice')" })).code, "constraint");
    assert.equal((await client.result({ op: "get", target: "t", key: 2 })).row.name, "raw");
    const next = await openDirect(url);
    assert.deepEqual(await next.sql("SELECT name FROM t").finally(next.close), [["public"]], "no setting is left");
  }, { ignore: !findProgram("pgbouncer") });
}

on(
  ["sqlite"],
  "a SQLite URL that says read-only cannot write, in any process or in the profile of init",
  async (db) => {
    await db.sql("CREATE TABLE t (name text); INSERT INTO t VALUES ('found')");
    const urls = ["file:test.db?mode=ro", "sqlite3:test.db?readonly=true", "jdbc:sqlite:test.db?open_mode=1"];
    await db.out(["init", "--yes", "--db", urls[0]!]);
    for (const url of [...urls, "main"]) {
      assert.equal(await namesAt(db, url), "found");
      await db.fails("forbidden", ["insert", "t", "name=x", "--db", url]);
      await db.fails("forbidden", ["execute", "delete from t", "--timeout", "5", "--db", url]);
    }
    assert.deepEqual(await db.column("SELECT name FROM t"), ["found"]);
  },
);

on(["sqlite"], "where a path was meant from the working folder, the hint names the file there", async (db) => {
  for (const name of ["var/data.db", "prisma/dev.db", "odd?a=b%41.db", "host=h.db"]) db.file(name, "");
  const cases = {
    "sqlite:///test.db": "test.db",
    "sqlite:///./test.db": "test.db",
    "sqlite:///%kernel.project_dir%/var/data.db": "var/data.db",
    "file:./dev.db?mode=ro": "prisma/dev.db?mode=ro",
  };
  for (const [url, path] of Object.entries(cases)) {
    assert.ok((await db.fails("connection", ["tables", "--db", url])).hint.includes(`sqlite:${path}`), url);
  }
  for (const name of ["file:odd?a=b%41.db", "host=h.db"]) await db.out(["tables", "--db", name]);
});

let certificates = "";

onOwnServer("mysql", "other programs' TLS settings ask for no less than they did there", async (db, { port }) => {
  db.stack.defer(() => Deno.remove(certificates, { recursive: true }));
  const ca = `${certificates}/ca.crt`;
  const other = `${certificates}/other.crt`;
  const cases = {
    "useSSL=false": "plain",
    "useSSL=true": "tls",
    "useSSL=false&requireSSL=true": "tls",
    "useSSL=true&verifyServerCertificate=true": "refused",
    "sslMode=VERIFY_IDENTITY": "refused",
    "sslaccept=strict": "refused",
    "sslaccept=accept_invalid_certs": "tls",
    [`sslaccept=strict&sslcert=${ca}`]: "tls",
    'ssl={"rejectUnauthorized":true}': "refused",
    [`ssl=true&ssl_ca=${other}`]: "refused",
    [`ssl_verify_cert=true&ssl_ca=${ca}`]: "tls",
    [`ssl_verify_identity=true&sslca=${ca}&host=127.0.0.1`]: "refused",
  };
  const encryption = async (url: string) => {
    const { code, out, err } = await db.run(["query", "show session status like 'Ssl_cipher'", "--db", url]);
    return code === 3 ? "refused" : code !== 0 ? err : /TLS_|ECDHE/.test(out) ? "tls" : "plain";
  };
  const rest = `//root@localhost:${port}/${db.name}`;
  for (const [query, expected] of Object.entries(cases)) {
    assert.equal(await encryption(`mysql:${rest}?${query}`), expected, query);
  }
  assert.equal(await encryption(`jdbc:mariadb:${rest}?useSsl=true`), "refused");
  assert.equal(await encryption(`jdbc:mariadb:${rest}?useSsl=true&serverSslCert=${ca}`), "tls");
}, {
  async options() {
    certificates = await makeCertificates();
    return { args: [`--ssl-cert=${certificates}/server.crt`, `--ssl-key=${certificates}/server.key`] };
  },
  ignore: !findProgram("openssl"),
});
