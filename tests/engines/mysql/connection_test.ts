import assert from "node:assert/strict";
import mysql from "mysql2/promise";
import { run } from "../../../scripts/bundle.ts";
import { findProgram, serverFolder, UNPRIVILEGED } from "../../../scripts/servers.ts";
import { connect } from "../../../src/mod.ts";
import { fill } from "../../support/music.ts";
import { onOwnServer } from "../../support/own_server.ts";
import { RUNTIMES } from "../../support/program.ts";
import { on, type Scratch } from "../../support/scratch.ts";

const DENO_DIR: string = JSON.parse(await run(Deno.execPath(), ["info", "--json"])).denoDir;
let certificates = "";

/** A CA, also in a hashed folder, another CA, a certificate for localhost alone, and a list that revokes it. */
async function makeCertificates(): Promise<void> {
  certificates = await serverFolder();
  const request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
  const authority = "openssl ca -config ca.cnf -keyfile ca.key -cert ca.crt -md sha256";
  const script = `
    for name in ca other; do ${request} -subj /CN=$name -keyout $name.key -out $name.crt; done
    ${request} -subj /CN=localhost -keyout server.key -out server.crt -CA ca.crt -CAkey ca.key \\
      -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE
    mkdir hashed; cp ca.crt hashed; openssl rehash hashed
    printf '[ca]\\ndefault_ca = own\\n[own]\\ndatabase = index\\n' > ca.cnf; touch index
    ${authority} -revoke server.crt; ${authority} -gencrl -crldays 2 -out revoked.crl`;
  await run("sh", ["-ec", script], { cwd: certificates, ...UNPRIVILEGED });
}

interface Attempt {
  /** The text of `~/.my.cnf` after `[client]`. */
  file: string;
  url: string;
  env?: Record<string, string>;
}

/** The version of TLS that a connection has, or "plain", or "refused". */
async function protection(db: Scratch, program: string[], { file, url, env }: Attempt): Promise<string> {
  db.file("home/.my.cnf", `[client]\n${file}\n`);
  const line = ["query", "show session status like 'Ssl_version'", "--db", url, "--shape", "arrays"];
  const { code, out, err } = await db.run(line, { program, env: { HOME: db.path("home"), DENO_DIR, ...env } });
  if (code === 0) return JSON.parse(out)[1] || "plain";
  return code === 3 ? "refused" : err;
}

onOwnServer("mysql", "the TLS settings of ~/.my.cnf hold as in the engine's client", async (db, { port, folder }) => {
  db.stack.defer(() => Deno.remove(certificates, { recursive: true }));
  const ca = `${certificates}/ca.crt`;
  const url = `mysql://root@localhost:${port}/${db.name}`;
  const socket = `${url}?socket=${folder}/mysql.sock`;
  const verify = "ssl-verify-server-cert";
  const cases: [Attempt, string][] = [
    [{ url, file: "skip-ssl" }, "plain"],
    [{ url, file: "ssl = off" }, "plain"],
    [{ url, file: "loose_ssl_mode=disabled" }, "plain"],
    [{ url, file: `skip-ssl\nssl-ca=${ca}` }, "TLSv1.3"],
    [{ url: socket, file: "" }, "plain"],
    [{ url: socket, file: "ssl # on a socket too" }, "TLSv1.3"],
    [{ url, file: verify }, "refused"],
    [{ url, file: `${verify}\nskip-ssl` }, "refused"],
    [{ url, file: `${verify}\ndisable-${verify}` }, "TLSv1.3"],
    [{ url, file: `[client-mariadb]\n${verify}=true` }, "refused"],
    [{ url, file: `[mysqldump]\n${verify}` }, "TLSv1.3"],
    [{ url, file: `!include ${db.file("more.cnf", `[client]\n${verify}\n`)}` }, "refused"],
    [{ url: `${url}?ssl-mode=REQUIRED`, file: verify }, "TLSv1.3"],
    [{ url, file: `${verify}\nssl-ca=${ca}` }, "TLSv1.3"],
    [{ url: url.replace("localhost", "127.0.0.1"), file: `${verify}\nssl-ca=${ca}` }, "refused"],
    [{ url, file: verify, env: { SSL_CERT_FILE: ca } }, "TLSv1.3"],
    [{ url, file: "ssl-mode=VERIFY_IDENTITY", env: { SSL_CERT_DIR: `${certificates}/hashed` } }, "TLSv1.3"],
    [{ url, file: `${verify}\nssl-ca=${certificates}/other.crt`, env: { SSL_CERT_FILE: ca } }, "refused"],
    [{ url, file: `ssl-capath=${certificates}/hashed` }, "TLSv1.3"],
    [{ url, file: `ssl-capath=${folder}` }, "refused"],
    [{ url, file: `ssl-ca=${ca}\nssl-crl=${certificates}/revoked.crl` }, "refused"],
    [{ url, file: "tls-version=TLSv1.1,TLSv1.2" }, "TLSv1.2"],
    [{ url, file: "tls-version=TLSv1.2\nssl-cipher=ECDHE-ECDSA-AES128-GCM-SHA256" }, "TLSv1.2"],
  ];
  for (const [runtime, program] of Object.entries(RUNTIMES)) {
    for (const [attempt, expected] of cases) {
      assert.equal(await protection(db, program, attempt), expected, `${runtime}: ${JSON.stringify(attempt)}`);
    }
  }
}, {
  async options() {
    await makeCertificates();
    return { args: [`--ssl-cert=${certificates}/server.crt`, `--ssl-key=${certificates}/server.key`] };
  },
  ignore: !findProgram("openssl"),
});

onOwnServer("mysql", "a server without TLS is refused where ~/.my.cnf asks to verify it", async (db) => {
  for (const program of Object.values(RUNTIMES)) {
    assert.equal(await protection(db, program, { url: db.url, file: "ssl\nssl-verify-server-cert" }), "refused");
    assert.equal(await protection(db, program, { url: db.url, file: "ssl" }), "plain");
  }
});

onOwnServer("mysql", "a reader that pauses for longer than net_write_timeout gets every row", async (db) => {
  await db.sql("CREATE TABLE big (id @ID, body TEXT)");
  // More than the sockets' buffers hold, so that the server has to wait.
  await fill(db, { into: "big", select: "n, REPEAT('x', 4000)", rows: 10_000 });
  await Promise.all(["select big --format csv --no-header", "query 'select * from big'"].map(async (line) => {
    const child = db.spawn(line);
    await child.stdin.close();
    await new Promise((resolve) => setTimeout(resolve, 5000));
    const { code, stdout, stderr } = await child.output();
    assert.equal(code, 0, new TextDecoder().decode(stderr));
    assert.equal(stdout.filter((byte) => byte === 10).length, 10_000);
  }));
}, { options: () => ({ args: ["--net-write-timeout=1"] }) });

on(["mysql"], "a borrowed connection gets its own net_write_timeout back", async (db) => {
  const handle = await mysql.createConnection({ uri: db.url, allowPublicKeyRetrieval: true, rowsAsArray: true });
  db.stack.defer(() => handle.end());
  await handle.query("SET net_write_timeout = 7");
  const library = await connect({ handle });
  assert.ok(Number(await library.query("select @@net_write_timeout").value()) > 86_400);
  await library.close();
  assert.deepEqual((await handle.query("SELECT @@net_write_timeout"))[0], [[7]]);
});
