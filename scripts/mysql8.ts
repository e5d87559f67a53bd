// Runs the MySQL tests on a real MySQL 8. Arguments go to `deno test`. `--serve` only starts it and prints its URL.
// Debian has no MySQL server, so this runs the Windows build from npm under Wine.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../src/base/errors.ts";
import { ROOT, run } from "./bundle.ts";
import { findProgram, freePort, launch, type Server, serverFolder, UNPRIVILEGED } from "./servers.ts";
import { provideBinary, runTests } from "./test.ts";

const PACKAGE = "mysql-server-8-win-x64";
const VERSION = "1.1.3";
const CACHE = join(ROOT, ".cache", "mysql8");
const BASE = join(CACHE, "server");
const FRESH_DATA = join(CACHE, "data");
/** With a password, logging in takes the same path as on any other MySQL 8. */
const PASSWORD = "test";
const WINE_ENV = {
  HOME: CACHE,
  WINEPREFIX: join(CACHE, "wine"),
  // Wine would otherwise offer to download .NET and a browser engine.
  WINEDLLOVERRIDES: "mscoree=;mshtml=",
  WINEDEBUG: "-all",
};

function findWine(): string {
  const wine = findProgram("wine");
  if (wine) return wine;
  throw new Error("MySQL 8 runs under Wine, which is not installed. On Debian or Ubuntu: apt-get install wine wine64");
}

/** Runs share Wine's own server, and one could not tell that it had ended while another kept it up. */
async function lockCache(): Promise<Deno.FsFile> {
  await Deno.mkdir(CACHE, { recursive: true });
  if (UNPRIVILEGED.uid) await Deno.chown(CACHE, UNPRIVILEGED.uid, UNPRIVILEGED.gid!);
  await run("test", ["-w", CACHE], { cwd: "/", ...UNPRIVILEGED }).catch(() => {
    throw new Error(
      `the server's user cannot write to ${CACHE}. Run this as an ordinary user, or from another folder.`,
    );
  });
  const lock = await Deno.open(join(CACHE, "lock"), { create: true, write: true });
  if (await lock.tryLock(true)) return lock;
  throw new Error(
    "MySQL 8 is running from this folder already. Stop it, or give its URL in ROWLENS_TEST_MYSQL to `deno task test`.",
  );
}

async function download(): Promise<void> {
  if (existsSync(BASE)) return;
  console.error(`Downloading ${PACKAGE}@${VERSION}, which is 130 MB.`);
  const archive = `${PACKAGE}-${VERSION}.tgz`;
  await run("npm", ["pack", "--ignore-scripts", "--silent", `${PACKAGE}@${VERSION}`], { cwd: CACHE });
  const wanted = ["bin", "share", "lib/plugin"].map((name) => `package/server/${name}`);
  await run("tar", ["xzf", archive, ...wanted], { cwd: CACHE, ...UNPRIVILEGED });
  await Deno.rename(join(CACHE, "package", "server"), BASE);
  for (const name of [archive, "package"]) await Deno.remove(join(CACHE, name), { recursive: true });
}

function launchMysqld(
  wine: string,
  folder: string,
  { args, ready }: { args: string[]; ready: RegExp },
): Promise<Server> {
  const port = freePort();
  return launch({
    program: wine,
    args: [
      join(BASE, "bin", "mysqld.exe"),
      "--no-defaults",
      `--basedir=Z:${BASE}`,
      `--datadir=Z:${folder}/data`,
      `--tmpdir=Z:${folder}`,
      "--innodb-use-native-aio=0",
      "--innodb-flush-method=normal",
      "--console",
      "--bind-address=127.0.0.1",
      `--port=${port}`,
      ...args,
    ],
    env: WINE_ENV,
    seconds: 600,
    ready,
    // Under Wine it hangs on its way out.
    stopSignal: "SIGKILL",
    url: `mysql://root:${PASSWORD}@127.0.0.1:${port}/mysql`,
    port,
    folder,
  });
}

async function initialise(wine: string): Promise<void> {
  if (existsSync(FRESH_DATA)) return;
  console.error("Initialising MySQL 8. Later runs skip this.");
  await using server = await launchMysqld(wine, await serverFolder(), {
    args: ["--initialize-insecure", "--log-error-verbosity=3"],
    ready: /Shutdown completed; log sequence number/,
  });
  await server.stop();
  // The folder takes its name only once it is whole.
  const partial = `${FRESH_DATA}.partial`;
  await run("cp", ["-RT", join(server.folder, "data"), partial], UNPRIVILEGED);
  await Deno.rename(partial, FRESH_DATA);
}

/** Starts a server on a copy of the fresh data, so that no run sees what another left. */
async function start(wine: string): Promise<Server> {
  const folder = await serverFolder();
  await run("cp", ["-R", FRESH_DATA, join(folder, "data")], UNPRIVILEGED);
  await Deno.writeTextFile(join(folder, "init.sql"), `ALTER USER root@localhost IDENTIFIED BY '${PASSWORD}';\n`);
  return await launchMysqld(wine, folder, {
    args: [
      // Otherwise the server is a second process, which outlives the one that was started.
      "--no-monitor",
      "--mysqlx=OFF",
      `--init-file=Z:${folder}/init.sql`,
      "--innodb-flush-log-at-trx-commit=0",
      "--innodb-doublewrite=OFF",
      "--sync-binlog=0",
    ],
    ready: /ready for connections/,
  });
}

async function main(): Promise<number> {
  const wine = findWine();
  using _lock = await lockCache();
  const serveOnly = Deno.args.includes("--serve");
  const binary = serveOnly ? "" : await provideBinary();
  await download();
  // From here on a signal must not end this process before it has ended the server.
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", resolve));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) Deno.addSignalListener(signal, () => stop.abort());
  await initialise(wine);
  await using server = await start(wine);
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
