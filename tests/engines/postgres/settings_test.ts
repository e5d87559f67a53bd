import assert from "node:assert/strict";
import postgres from "postgres";
import { findProgram, freePort, launch, serverFolder } from "../../../scripts/servers.ts";
import type { Connection } from "../../../src/connection/connection.ts";
import { on, type Scratch } from "../../support/scratch.ts";
import { connected } from "./connected.ts";

const ODD = {
  IntervalStyle: "sql_standard",
  DateStyle: "German",
  TimeZone: "Asia/Tokyo",
  bytea_output: "escape",
  extra_float_digits: "-3",
  array_nulls: "off",
  xmloption: "document",
  standard_conforming_strings: "off",
};
const CELLS = {
  interval: "-1 days +02:00:00",
  timestamptz: "2026-01-02 03:04:05+00",
  bytea: "\\x00ff",
  float8: "0.30000000000000004",
  "text[]": "{NULL}",
  xml: "a<b/>",
};

async function setOddly(db: Scratch): Promise<void> {
  await db.sql(
    Object.entries(ODD).map(([name, value]) => `ALTER DATABASE ${db.name} SET ${name} = '${value}';`).join(""),
  );
}

async function checkPinned(connection: Connection): Promise<void> {
  const text = `SELECT ${Object.keys(CELLS).map((type, i) => `$${i + 1}::${type}`)}`;
  const read = async () => (await connection.run({ text, params: Object.values(CELLS) })).rows;
  assert.deepEqual(await read(), [Object.values(CELLS)]);
  assert.deepEqual(await connection.transactions.run(read), [Object.values(CELLS)]);
}

/** With a connection of our own and with a borrowed one, and the pool's owner sees none of it afterwards. */
async function checkAt(db: Scratch, url: string): Promise<void> {
  await using stack = new AsyncDisposableStack();
  const handle = postgres(url, { max: 1, prepare: false });
  stack.defer(() => handle.end());
  for (const options of [{}, { handle }]) {
    const connection = await connected(db, url, options);
    await checkPinned(connection);
    assert.match((await (await connection.observer()).database()).name, new RegExp(`^${db.name} on `));
    await connection.close();
  }
  const [left] = await handle`SELECT current_setting('IntervalStyle'), current_setting('array_nulls')`.values();
  assert.deepEqual(left, ["sql_standard", "off"]);
}

on(["postgres"], "values are spelled one way, whatever the database is set to", async (db) => {
  await setOddly(db);
  await checkAt(db, db.url);
});

on(["postgres"], "values are spelled that way behind PgBouncer too", async (db) => {
  await setOddly(db);
  const server = new URL(db.url);
  const folder = await serverFolder();
  const port = freePort();
  const password = server.password && `password=${decodeURIComponent(server.password)}`;
  Deno.writeTextFileSync(
    `${folder}/ini`,
    `[databases]\n* = host=${server.hostname} port=${server.port || 5432} user=${server.username} ${password}
[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any
pool_mode = transaction\ndefault_pool_size = 1\n`,
  );
  const url = `postgres://root@127.0.0.1:${port}/${db.name}`;
  const program = findProgram("pgbouncer")!;
  await using _pooler = await launch({
    program,
    args: ["ini"],
    ready: /process up/,
    stopSignal: "SIGKILL",
    url,
    port,
    folder,
  });
  await checkAt(db, url);
}, { ignore: !findProgram("pgbouncer") });
