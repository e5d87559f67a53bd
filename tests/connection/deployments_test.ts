import assert from "node:assert/strict";
import { run } from "../../scripts/bundle.ts";
import {
  findProgram,
  freePort,
  launch,
  serverFolder,
  startPostgres,
  UNPRIVILEGED,
  waitFor,
} from "../../scripts/servers.ts";
import { openDirect } from "../support/direct.ts";
import { music } from "../support/music.ts";
import { onOwnServer } from "../support/own_server.ts";
import { RUNTIMES } from "../support/program.ts";
import { endToEnd, type Scratch } from "../support/scratch.ts";

const PASSWORD = "p@ss:/?#% wörd\\";
const IPV6 = await Promise.try(() => Deno.listen({ hostname: "::1", port: 0 }).close()).then(() => true, () => false);
let certificates = "";

/** A private CA, another one, and a server's certificate for the name localhost alone. */
async function makeCertificates(): Promise<void> {
  certificates = await serverFolder();
  const openssl = (line: string) =>
    run("openssl", `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 ${line}`.split(" "), {
      cwd: certificates,
      ...UNPRIVILEGED,
    });
  for (const name of ["ca", "other"]) await openssl(`-subj /CN=${name} -keyout ${name}.key -out ${name}.crt`);
  await openssl(
    "-subj /CN=localhost -keyout server.key -out server.crt -CA ca.crt -CAkey ca.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
  );
}

const SECURED = {
  postgres: () => ({
    args: [
      "ssl=on",
      `ssl_cert_file=${certificates}/server.crt`,
      `ssl_key_file=${certificates}/server.key`,
      `listen_addresses=127.0.0.1${IPV6 ? ",::1" : ""}`,
    ].flatMap((setting) => ["-c", setting]),
    adjust: (data: string) =>
      Deno.writeTextFile(
        `${data}/pg_hba.conf`,
        "host all root all trust\nhost all all all scram-sha-256\nlocal all all scram-sha-256\n",
      ),
  }),
  mysql: () => ({
    args: [
      `--ssl-cert=${certificates}/server.crt`,
      `--ssl-key=${certificates}/server.key`,
      `--bind-address=127.0.0.1${IPV6 ? ",::1" : ""}`,
    ],
  }),
};

async function encryption(db: Scratch, url: string, options: object): Promise<string> {
  const sql = db.pick({
    postgres: "select ssl from pg_stat_ssl where pid = pg_backend_pid()",
    mysql: "show session status like 'Ssl_cipher'",
  });
  const { code, out } = await db.run(["query", sql, "--db", url, "--shape", "flat"], options);
  return code === 3 ? "refused" : code !== 0 ? `exit ${code}` : /true|TLS_|ECDHE/.test(out) ? "encrypted" : "plain";
}

for (const engine of ["postgres", "mysql"] as const) {
  const [mode, ca, modes] = engine === "postgres"
    ? ["sslmode", "sslrootcert", ["disable", "prefer", "require", "verify-ca", "verify-full"]] as const
    : ["ssl-mode", "ssl-ca", ["DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"]] as const;

  onOwnServer(
    engine,
    "TLS in every mode, passwords, sockets and IPv6 work on both runtimes",
    async (db, { port, folder }) => {
      db.stack.defer(() => Deno.remove(certificates, { recursive: true }));
      await db.sql(
        db.pick({
          postgres: `CREATE ROLE ann LOGIN PASSWORD '${PASSWORD}'`,
          mysql:
            `DELETE FROM mysql.global_priv WHERE user = ''; FLUSH PRIVILEGES; CREATE USER ann IDENTIFIED BY '${PASSWORD}'; GRANT SELECT ON *.* TO ann`,
        }),
      );
      const url = (host: string, query = "", login = `ann:${encodeURIComponent(PASSWORD)}`) =>
        `${engine}://${login}@${host}:${port}/${db.name}?${query}`;
      const [ours, other] = ["ca", "other"].map((name) => `${ca}=${certificates}/${name}.crt`);
      const home = db.path("home");
      const passwordFile = db.file(
        db.pick({ postgres: "home/.pgpass", mysql: "home/.my.cnf" }),
        db.pick({
          postgres: `*:*:*:ann:${PASSWORD.replace(/[\\:]/g, "\\$&")}\n`,
          mysql: `[client]\npassword = "${PASSWORD.replace("\\", "\\\\")}"\n`,
        }),
      );
      Deno.chmodSync(passwordFile, 0o600);
      const cases: [string, string, object?][] = [
        [url("127.0.0.1"), "encrypted"],
        [url("127.0.0.1", `${mode}=${modes[0]}`), "plain"],
        [url("127.0.0.1", `${mode}=${modes[1]}`), "encrypted"],
        [url("127.0.0.1", `${mode}=${modes[2]}`), "encrypted"],
        [url("127.0.0.1", `${mode}=${modes[3]}&${ours}`), "encrypted"],
        [url("127.0.0.1", `${mode}=${modes[3]}&${other}`), "refused"],
        [url("localhost", `${mode}=${modes[4]}&${ours}`), "encrypted"],
        [url("localhost", `${mode}=${modes[4]}&${other}`), "refused"],
        [url("localhost", `${mode}=${modes[4]}`), "refused"],
        [url("127.0.0.1", `${mode}=${modes[4]}&${ours}`), "refused"],
        [url("127.0.0.1", `${mode}=verify`), "exit 2"],
        [url("127.0.0.1", "", "ann:wrong"), "refused"],
        [url("127.0.0.1", "", "ann"), "encrypted", {
          [db.pick({ postgres: "PGPASSWORD", mysql: "MYSQL_PWD" })]: PASSWORD,
        }],
        [url("127.0.0.1", "", "ann"), "encrypted", {
          HOME: home,
          DENO_DIR: JSON.parse(await run(Deno.execPath(), ["info", "--json"])).denoDir,
        }],
        [url("localhost", db.pick({ postgres: `host=${folder}`, mysql: `socket=${folder}/mysql.sock` })), "plain"],
        ...IPV6 ? [[url("[::1]"), "encrypted"] as [string, string]] : [],
      ];
      for (const [runtime, program] of Object.entries(RUNTIMES)) {
        for (const [address, expected, env] of cases) {
          assert.equal(await encryption(db, address, { program, env }), expected, `${runtime}: ${address}`);
        }
      }
    },
    {
      options: () => makeCertificates().then(SECURED[engine]),
      ignore: !findProgram("openssl"),
    },
  );

  onOwnServer(
    engine,
    "TLS that is required of a server without it is refused, and a server may start after rowlens",
    async (db, server) => {
      for (const program of Object.values(RUNTIMES)) {
        assert.deepEqual([
          await encryption(db, `${db.url}?${mode}=${modes[2]}`, { program }),
          await encryption(db, db.url, { program }),
        ], ["refused", "plain"]);
      }
      await music(db);
      await server.stop();
      const [client, count] = [db.stdio("--allow-write"), { op: "count", target: "genre" }];
      assert.equal((await client.error(count)).code, "connection");
      await server.start();
      await client.result({ op: "begin" });
      await client.result({ op: "insert", target: "genre", record: { name: "lost" } });
      await server.stop();
      await server.start();
      assert.equal(
        (await client.error({ op: "insert", target: "genre", record: { name: "alone" } })).code,
        "connection",
        "a lost transaction does not go on",
      );
      assert.equal((await client.error({ op: "commit" })).code, "connection");
      assert.deepEqual(await client.result(count), { count: 3 });
    },
  );
}

onOwnServer(
  "postgres",
  "PgBouncer in transaction mode works, and no setting reaches the next client",
  async (db, server) => {
    await music(db);
    await db.sql(
      `CREATE TABLE t (at TIMESTAMPTZ); INSERT INTO t VALUES ('2026-01-01 00:00+00'); ALTER DATABASE ${db.name} SET TimeZone = 'Asia/Tokyo'`,
    );
    const [folder, port] = [await serverFolder(), freePort()];
    Deno.writeTextFileSync(
      `${folder}/ini`,
      `[databases]\n* = host=127.0.0.1 port=${server.port} user=root\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}
unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n`,
    );
    const url = `postgres://root@127.0.0.1:${port}/${db.name}`;
    await using _pooler = await launch({
      program: findProgram("pgbouncer")!,
      args: ["ini"],
      ready: /process up/,
      stopSignal: "SIGKILL",
      url,
      port,
      folder,
    });
    const settings = () =>
      run("psql", [
        "-XAt",
        url,
        "-c",
        "SELECT current_setting('TimeZone'), current_setting('DateStyle'), current_setting('transaction_read_only'), (SELECT COUNT(*) FROM pg_prepared_statements)",
      ]);
    const before = await settings();
    const clients = [1, 2].map(() => db.stdio("--allow-write --allow-sql", { env: { ROWLENS_DB: url } }));
    await Promise.all(clients.map(async (client) => {
      for (let i = 0; i < 15; i++) {
        assert.equal((await client.result({ op: "get", target: "album", key: 1 })).row.artist, "AC/DC");
      }
      await client.result({ op: "ensure", target: "genre", record: { name: "Folk" } });
      assert.deepEqual((await client.result({ op: "query", sql: "select at from t" })).rows, [{
        at: "2026-01-01 00:00:00+00",
      }]);
    }));
    await db.out(["import", "genre", "-", "--db", url], { input: `name\n${"x\n".repeat(100)}` });
    assert.equal((await db.rows(["select", "genre", "--db", url])).length, 104);
    assert.deepEqual([await settings(), before.startsWith("Asia/Tokyo")], [before, true]);
  },
  { ignore: !findProgram("pgbouncer") || !findProgram("psql") },
);

onOwnServer(
  "postgres",
  "a streaming replica takes a profile's reads, and the primary takes over when it is gone",
  async (db, primary) => {
    await music(db);
    await primary.stop();
    await using replica = await startPostgres({
      args: ["-c", `primary_conninfo=host=127.0.0.1 port=${primary.port} user=root`],
      fill: (data) =>
        run("cp", ["-a", `${primary.folder}/data`, data]).then(() => Deno.writeTextFile(`${data}/standby.signal`, ""))
          .then(() => primary.start()),
    });
    db.file("rowlens.yaml", `profiles:\n  main:\n    url: ${db.url}\n    replicas: [{ port: ${replica.port} }]`);
    const server = db.stdio("--db main --allow-write --allow-sql");
    const onReplica = async () =>
      (await server.result({ op: "query", sql: "select pg_is_in_recovery()", shape: "value" })).rows;
    await server.result({ op: "insert", target: "genre", record: { name: "Folk" } });
    await waitFor(
      "the row to reach the replica",
      async () => (await server.result({ op: "count", target: "genre" })).count === 4,
      30,
    );
    assert.equal(await onReplica(), true);
    await replica.stop();
    assert.equal(await onReplica(), false);
    const direct = await openDirect(db.url);
    assert.deepEqual(await direct.sql("SELECT name FROM genre WHERE id > 3").finally(direct.close), [["Folk"]]);
  },
);

endToEnd("results in a Chinese or Japanese character set are read", async (db) => {
  const server = db.stdio("--allow-sql --allow-write");
  for (const charset of ["gbk", "big5", "sjis", "ujis", "euckr"]) {
    await server.result({ op: "execute", sql: `SET character_set_results = ${charset}` });
    assert.deepEqual((await server.result({ op: "query", sql: "SELECT '中' AS x" })).rows, [{ x: "中" }], charset);
  }
}, ["mysql"]);
