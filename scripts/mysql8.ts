// Runs the MySQL tests on a real MySQL 8. Arguments go to `deno test`. `--serve` only starts it and prints its URL.
// Debian has no MySQL server, so this installs conda-forge's, unless ROWLENS_TEST_MYSQLD names a mysqld.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { messageOf } from "../src/base/errors.ts";
import { ROOT, run } from "./bundle.ts";
import { findProgram, freePort, launch, type Server, serverFolder, UNPRIVILEGED } from "./servers.ts";
import { provideBinary, runTests } from "./test.ts";

const PACKAGE = "mysql-server=8.4.2";
const CACHE = join(ROOT, ".cache", "mysql8");
/** Names the package, once all of it is there. A conda folder cannot be filled under one name and used under another. */
const INSTALLED = join(CACHE, "installed");
/** With a password, logging in takes the same path as on any other MySQL 8. */
const PASSWORD = "test";

function findMicromamba(): string {
  const micromamba = findProgram("micromamba");
  if (micromamba) return micromamba;
  throw new Error(
    "MySQL 8 is installed by micromamba, which is not on PATH. " +
      "Install micromamba, or set ROWLENS_TEST_MYSQLD to the path of a MySQL 8 mysqld.",
  );
}

/** Installs the server unless it is there, and gives its path. */
async function install(): Promise<string> {
  const mysqld = join(CACHE, "bin", "mysqld");
  await Deno.mkdir(join(CACHE, ".."), { recursive: true });
  // A second run waits here for the first one's install.
  using lock = await Deno.open(`${CACHE}.lock`, { create: true, write: true });
  await lock.lock(true);
  if (existsSync(INSTALLED) && await Deno.readTextFile(INSTALLED) === PACKAGE) return mysqld;
  const micromamba = findMicromamba();
  console.error(`Installing ${PACKAGE} from conda-forge into ${CACHE}. Later runs skip this.`);
  if (existsSync(CACHE)) await Deno.remove(CACHE, { recursive: true });
  await run(micromamba, ["create", "-y", "-p", CACHE, "-c", "conda-forge", "--override-channels", PACKAGE]);
  await Deno.writeTextFile(INSTALLED, PACKAGE);
  return mysqld;
}

async function provideMysqld(): Promise<string> {
  const given = Deno.env.get("ROWLENS_TEST_MYSQLD");
  if (given && !existsSync(given)) {
    throw new Error(
      `ROWLENS_TEST_MYSQLD names ${given}, which does not exist. Give the path of a mysqld, or unset it.`,
    );
  }
  const mysqld = given ? resolve(given) : await install();
  await run("test", ["-f", mysqld, "-a", "-x", mysqld], { cwd: "/", ...UNPRIVILEGED }).catch(() => {
    throw new Error(
      `the server's user cannot run ${mysqld}. Check that it is a program, in a folder that other users may read.`,
    );
  });
  return mysqld;
}

/** Starts a server on new data, so that no run sees what another left. */
async function start(mysqld: string, folder: string): Promise<Server> {
  const common = ["--no-defaults", `--datadir=${join(folder, "data")}`, `--tmpdir=${folder}`];
  await run(mysqld, [...common, "--initialize-insecure", "--log-error-verbosity=1"], { cwd: folder, ...UNPRIVILEGED });
  const initFile = join(folder, "init.sql");
  await Deno.writeTextFile(initFile, `ALTER USER root@localhost IDENTIFIED BY '${PASSWORD}';\n`);
  const port = freePort();
  return await launch({
    program: mysqld,
    args: [
      ...common,
      "--bind-address=127.0.0.1",
      `--port=${port}`,
      `--socket=${join(folder, "mysql.sock")}`,
      "--mysqlx=OFF",
      `--init-file=${initFile}`,
      "--innodb-flush-log-at-trx-commit=0",
      "--innodb-doublewrite=OFF",
      "--sync-binlog=0",
    ],
    ready: /ready for connections/,
    stopSignal: "SIGTERM",
    url: `mysql://root:${PASSWORD}@127.0.0.1:${port}/mysql`,
    port,
    folder,
  });
}

async function main(): Promise<number> {
  const mysqld = await provideMysqld();
  const serveOnly = Deno.args.includes("--serve");
  const binary = serveOnly ? "" : await provideBinary();
  // From here on a signal must not end this process before it has ended the server.
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", resolve));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) Deno.addSignalListener(signal, () => stop.abort());
  const folder = await serverFolder();
  await using server = await start(mysqld, folder).catch(async (error) => {
    await Deno.remove(folder, { recursive: true });
    throw error;
  });
  if (stop.signal.aborted) return 130;
  if (serveOnly) {
    console.log(server.url);
    console.error("Ctrl-C stops the server and deletes its data.");
    await stopped;
    return 0;
  }
  const paths = Deno.args.length > 0 ? Deno.args : ["tests"];
  const env = { ROWLENS_TEST_MYSQL: server.url, ROWLENS_TEST_BINARY: binary };
  return await runTests(["--filter", "/\\[mysql[\\],]/", ...paths], env) ? 0 : 1;
}

try {
  Deno.exit(await main());
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  Deno.exit(1);
}
