import assert from "node:assert/strict";
import { run } from "../../../scripts/bundle.ts";
import { findProgram, freePort, startPostgres } from "../../../scripts/servers.ts";
import { KEY_PASSPHRASE, makeCertificates } from "../../support/certificates.ts";
import { onOwnServer } from "../../support/own_server.ts";
import { cleanEnv, RUNTIMES } from "../../support/program.ts";
import { on, type Scratch } from "../../support/scratch.ts";

type Env = Record<string, string>;
type Case = [address: string, expected: string, env?: Env];

const PSQL = findProgram("psql");
const DENO_DIR = JSON.parse(await run(Deno.execPath(), ["info", "--json"])).denoDir;
const ENCRYPTION = "select case when ssl then 'tls' else 'plain' end from pg_stat_ssl where pid = pg_backend_pid()";

/** Each address gives this answer to the query, or is "refused". */
async function check(db: Scratch, sql: string, cases: Case[], program?: string[]): Promise<void> {
  for (const [address, expected, env] of cases) {
    const options = { env: { HOME: db.folder, DENO_DIR, ...env }, program };
    const { code, out, err } = await db.run(["query", sql, "--db", address, "--format", "csv"], options);
    const answer = code === 0 ? out.split(/\r?\n/)[1] : code === 2 || code === 3 ? "refused" : err;
    assert.equal(answer, expected, `${address} ${JSON.stringify(env ?? {})} ${err}`);
  }
}

/** The same, and psql agrees. */
async function checkWithPsql(db: Scratch, sql: string, cases: Case[]): Promise<void> {
  await check(db, sql, cases);
  for (const [address, expected, env] of PSQL ? cases : []) {
    const options = { args: ["-XAtw", address, "-c", sql], env: cleanEnv({ HOME: db.folder, ...env }), clearEnv: true };
    const { success, stdout } = await new Deno.Command(PSQL!, options).output();
    assert.equal(success ? new TextDecoder().decode(stdout).trim() : "refused", expected, `psql: ${address}`);
  }
}

function keywordsOf(db: Scratch): string {
  const { hostname, port, username, password } = new URL(db.url);
  return `host=${hostname} port=${port || 5432} user=${username} dbname=${db.name} password='${password}'`;
}

on(["postgres"], "a service's settings come after the address's and before the environment's", async (db) => {
  const section = (name: string, label: string) =>
    `[${name}]\n# A comment\n  ${
      keywordsOf(db).replaceAll("'", "").replaceAll(" ", "\n")
    }\r\napplication_name=${label}\n`;
  db.file(
    ".pg_service.conf",
    `[odd]\nnonsense\n${section("mine", "home")}application_name=second\n[nested]\nservice=mine`,
  );
  const PGSERVICEFILE = db.file("other.conf", section("mine", "file"));
  const PGSYSCONFDIR = db.path("etc");
  db.file("etc/pg_service.conf", section("mine", "system") + section("ours", "system"));
  await checkWithPsql(db, `select current_setting('application_name') where current_database() = '${db.name}'`, [
    ["postgres://", "home", { PGSERVICE: "mine", PGDATABASE: "postgres", PGAPPNAME: "variable", PGSYSCONFDIR }],
    ["service=mine application_name=address", "address", { PGSERVICE: "missing" }],
    ["postgres://?service=mine", "file", { PGSERVICEFILE }],
    ["service=ours", "system", { PGSERVICEFILE, PGSYSCONFDIR }],
    ["service=ours", "refused", { PGSERVICEFILE: db.path("missing"), PGSYSCONFDIR }],
    [db.url, "refused", { PGSERVICE: "missing" }],
    ["service=odd", "refused"],
    ["service=nested", "refused"],
  ]);
  const env = { PGSERVICEFILE: db.file("bad.conf", "[a]\npassword hunter2") };
  assert.match((await db.fails("usage", "ping --db service=a", { env })).message, /bad.conf line 2: [^2]*$/);
});

on(["postgres"], "libpq's keywords are taken, as a string or in a URL, and a misspelt one is refused", async (db) => {
  const base = keywordsOf(db);
  const { hostname, port } = new URL(db.url);
  const tuning = "keepalives=1 keepalives_idle=30 keepalives_interval=5 keepalives_count=3 tcp_user_timeout=1000";
  const unused = "gssencmode=disable krbsrvname=x sslcompression=0 sslsni=1 client_encoding=LATIN1 replication=false";
  await checkWithPsql(db, "select current_setting('application_name')", [
    [`${base} application_name = 'it\\'s a b' ${tuning} ${unused}`, "it's a b"],
    [`${base} application_name=a\\ b target_session_attrs=any connect_timeout=-1`, "a b"],
    [`${db.url}?application_name=a&connect_timeout=0&keepalives=0`, "a", { PGTARGETSESSIONATTRS: "any" }],
    [`${db.url}?application_name=a&connect_timeout=2147483647`, "a"],
    [`${base} application_name=a host=${hostname},${hostname} port=${freePort()},${port}`, "a"],
    [`${base} application_name=a target_session_attrs=prefer-standby`, "a"],
    [`${base} target_session_attrs=standby`, "refused"],
    [`${base} gssencmode=require`, "refused"],
    [`${base} keepalive=1`, "refused"],
    [`${base} application_name='open`, "refused"],
  ]);
  await check(db, "show application_name", [[`${base} fallback_application_name=b load_balance_hosts=random`, "b"]]);
});

on(["postgres"], "with no time limit, a server that hangs up is an error and not an endless wait", async (db) => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  db.stack.defer(() => listener.close());
  (async () => {
    for await (const client of listener) await client.read(new Uint8Array(1000)).finally(() => client.close());
  })().catch(() => {});
  await db.fails("connection", ["ping", "--db", `host=127.0.0.1 port=${listener.addr.port} connect_timeout=0`]);
});

let certificates = "";

async function secured() {
  certificates = await makeCertificates();
  const files = ["cert_file=server.crt", "key_file=server.key", "ca_file=ca.crt"];
  const settings = files.map((setting) => `ssl_${setting.replace("=", `=${certificates}/`)}`);
  const rules = [
    "host all root all trust",
    "hostnossl all plain all trust",
    "hostssl all secure all trust",
    "hostssl all carol all cert",
    "host all ann all scram-sha-256",
    "local all root trust",
  ];
  return {
    args: ["ssl=on", "ssl_max_protocol_version=TLSv1.2", ...settings].flatMap((setting) => ["-c", setting]),
    adjust: (data: string) => Deno.writeTextFile(`${data}/pg_hba.conf`, `${rules.join("\n")}\n`),
  };
}

onOwnServer("postgres", "TLS is tried, checked and given up as libpq does it", async (db, { port, folder }) => {
  db.stack.defer(() => Deno.remove(certificates, { recursive: true }));
  await db.sql("CREATE USER plain; CREATE USER secure; CREATE USER carol; CREATE USER ann PASSWORD 'secret'");
  const at = (more: string) => `host=localhost port=${port} dbname=${db.name} user=root ${more}`;
  const ca = `${certificates}/ca.crt`;
  const full = `sslmode=verify-full sslrootcert=${ca}`;
  const passfile = db.file("passwords", "db.test:*:*:ann:secret\n");
  const key = db.file("locked.key", Deno.readFileSync(`${certificates}/locked.key`));
  for (const file of [passfile, key]) Deno.chmodSync(file, 0o600);
  const carol = `user=carol sslcert=${certificates}/client.crt sslkey=${key}`;
  const asPsql: Case[] = [
    [at("user=plain"), "plain"],
    [at("user=plain sslmode=prefer"), "plain"],
    [at("user=plain sslmode=require"), "refused"],
    [at("user=plain requiressl=1"), "refused"],
    [at("sslmode=allow"), "plain"],
    [at("user=secure sslmode=allow"), "tls"],
    [at("user=secure sslmode=disable"), "refused"],
    [at("ssl_min_protocol_version=TLSv1.3"), "plain"],
    [at("sslmode=require ssl_min_protocol_version=TLSv1.3"), "refused"],
    [at(`${full} sslsni=0`), "tls"],
    [at(`${full} host=db.test hostaddr=127.0.0.1`), "tls"],
    [at(`${full} host=other.test hostaddr=127.0.0.1`), "refused"],
    [at(`host=db.test user=ann passfile=${passfile}`), "tls", { PGHOSTADDR: "127.0.0.1" }],
    [`port=${port} dbname=postgres user=root`, "tls", { PGHOST: folder, PGHOSTADDR: "127.0.0.1" }],
    [at("hostaddr=localhost"), "refused"],
    [at(`host=${folder},localhost port=${freePort()},${port}`), "tls"],
    [at(`host=${folder} requirepeer=somebody`), "refused"],
    [at(`${carol} sslpassword=${KEY_PASSPHRASE}`), "tls"],
    [at(`${carol} sslpassword=wrong`), "refused"],
    [at(`${full} sslcrl=${certificates}/revoked.crl`), "refused"],
  ];
  await checkWithPsql(db, ENCRYPTION, asPsql);
  db.file("roots/00000000.0", Deno.readFileSync(ca));
  const url = `//root@localhost:${port}/${db.name}`;
  const others: Case[] = [
    [at("sslrootcert=system"), "refused"],
    [at("sslrootcert=system"), "tls", { SSL_CERT_FILE: ca }],
    [at("sslrootcert=system"), "tls", { SSL_CERT_DIR: db.path("roots") }],
    [at("sslrootcert=system"), "refused", { SSL_CERT_FILE: `${certificates}/other.crt` }],
    [at("sslrootcert=system host=127.0.0.1"), "refused", { SSL_CERT_FILE: ca }],
    [at("sslrootcert=system sslmode=require"), "refused"],
    [at("sslrootcert=system sslmode=prefer"), "refused", { SSL_CERT_FILE: ca }],
    [at("sslnegotiation=direct"), "refused"],
    [`postgres:${url}?ssl=true`, "tls"],
    [`postgres:${url}?ssl=true&user=plain`, "refused"],
    [`postgres:${url}?ssl=false`, "plain"],
    [`jdbc:postgresql:${url}?ssl=true`, "refused"],
    [`jdbc:postgresql:${url}?ssl=true&sslrootcert=${ca}`, "tls"],
    [`jdbc:postgresql:${url}?ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory`, "tls"],
    [`postgres:${url}?sslmode=require&sslaccept=strict`, "refused"],
    [`postgres:${url}?sslaccept=strict&sslcert=${ca}`, "tls"],
  ];
  for (const [runtime, program] of Object.entries(RUNTIMES)) {
    const listed: Case = [at(`${full} sslcrl=${certificates}/empty.crl`), runtime === "deno" ? "refused" : "tls"];
    const unchecked = program === (RUNTIMES.binary ?? RUNTIMES.deno) ? [] : asPsql;
    await check(db, ENCRYPTION, [...unchecked, ...others, listed], program);
  }
  await db.out(["init", "--yes", "--db", at(`${carol} sslpassword=${KEY_PASSPHRASE}`)]);
  assert.doesNotMatch(db.read("rowlens.yaml"), new RegExp(KEY_PASSPHRASE));
  await db.out("ping --db main", { env: { ROWLENS_SSL_PASSWORD: KEY_PASSPHRASE } });
}, { options: secured, ignore: !findProgram("openssl") });

onOwnServer("postgres", "target_session_attrs chooses between a primary and its standby", async (db, primary) => {
  await primary.stop();
  await using standby = await startPostgres({
    fill: (data) =>
      run("cp", ["-a", `${primary.folder}/data`, data]).then(() => Deno.writeTextFile(`${data}/standby.signal`, ""))
        .then(() => primary.start()),
  });
  const wanting = (kind: string, ...ports: number[]) =>
    `host=127.0.0.1,127.0.0.1 port=${ports} user=root dbname=postgres target_session_attrs=${kind}`;
  await checkWithPsql(db, "select pg_is_in_recovery()::text", [
    [wanting("read-write", standby.port, primary.port), "false"],
    [wanting("primary", standby.port, primary.port), "false"],
    [wanting("read-only", primary.port, standby.port), "true"],
    [wanting("prefer-standby", primary.port, standby.port), "true"],
  ]);
});
