// Throwaway database servers on loopback, from the installed binaries.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { run } from "./bundle.ts";

export interface Server extends AsyncDisposable {
  url: string;
  port: number;
  folder: string;
  start(): Promise<void>;
  /** `SIGKILL` is a crash. The data stays, so the server can be started again. */
  stop(signal?: Deno.Signal): Promise<void>;
}

export interface ServerOptions {
  /** More arguments for the server. */
  args?: string[];
  /** Keep the engine's own durability, which tests that crash a server need and others only wait for. */
  durable?: boolean;
}

export function freePort(): number {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.close();
  return listener.addr.port;
}

export function findProgram(name: string): string | undefined {
  const versions = existsSync("/usr/lib/postgresql")
    ? [...Deno.readDirSync("/usr/lib/postgresql")].map(({ name }) => `/usr/lib/postgresql/${name}/bin`)
    : [];
  const folders = [
    Deno.env.get("ROWLENS_TEST_POSTGRES_BIN"),
    ...versions.sort().reverse(),
    ...Deno.env.get("PATH")?.split(delimiter) ?? [],
    "/usr/sbin",
  ];
  return folders.flatMap((folder) => folder ? [join(folder, name)] : []).find(existsSync);
}

/** PostgreSQL and PgBouncer refuse to run as root. */
export const UNPRIVILEGED: { uid?: number; gid?: number } = Deno.uid() === 0 ? { uid: 65534, gid: 65534 } : {};

export async function serverFolder(): Promise<string> {
  const folder = await Deno.makeTempDir({ prefix: "rowlens-server-" });
  if (UNPRIVILEGED.uid) await Deno.chown(folder, UNPRIVILEGED.uid, UNPRIVILEGED.gid!);
  return folder;
}

export async function waitFor(what: string, ready: () => boolean | Promise<boolean>, seconds = 60): Promise<void> {
  for (const deadline = Date.now() + seconds * 1000; !await ready();) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

interface Launch extends Pick<Server, "url" | "port" | "folder"> {
  program: string;
  args: string[];
  /** What its log says once it takes connections. */
  ready: RegExp;
  stopSignal: Deno.Signal;
}

export async function launch({ program, args, ready, stopSignal, ...server }: Launch): Promise<Server> {
  let child: Deno.ChildProcess | undefined;
  let logged: Promise<void> | undefined;

  async function stop(signal = stopSignal): Promise<void> {
    try {
      child?.kill(signal);
    } catch {
      // It has ended already.
    }
    await child?.status;
    await logged;
    child = undefined;
  }

  async function start(): Promise<void> {
    let log = "";
    let ended = false;
    child = new Deno.Command(program, {
      args,
      cwd: server.folder,
      stdin: "null",
      stdout: "null",
      stderr: "piped",
      ...UNPRIVILEGED,
    }).spawn();
    const logTail = new WritableStream<string>({
      write(text) {
        log = (log + text).slice(-100_000);
      },
    });
    logged = child.stderr.pipeThrough(new TextDecoderStream()).pipeTo(logTail).then(() => {
      ended = true;
    });
    await waitFor(program, () => ended || ready.test(log)).catch(() => {});
    if (!ended && ready.test(log)) return;
    await stop("SIGKILL");
    throw new Error(`${program} did not start:\n${log.slice(-3000)}`);
  }

  await start();
  return {
    ...server,
    start,
    stop,
    async [Symbol.asyncDispose]() {
      await stop();
      await Deno.remove(server.folder, { recursive: true });
    },
  };
}

/** `fill` makes the data folder in place of `initdb`, and `adjust` changes it before the start. */
export async function startPostgres(
  { args = [], durable, fill, adjust }:
    & ServerOptions
    & Partial<Record<"fill" | "adjust", (data: string) => Promise<unknown>>> = {},
): Promise<Server> {
  const folder = await serverFolder();
  const port = freePort();
  const data = join(folder, "data");
  const init = ["-D", data, "-U", "root", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"];
  await (fill?.(data) ?? run(findProgram("initdb")!, init, { cwd: folder, ...UNPRIVILEGED }));
  await adjust?.(data);
  const settings = [
    "-c",
    "listen_addresses=127.0.0.1",
    "-c",
    "log_min_messages=log",
    ...durable ? [] : ["-c", "fsync=off"],
  ];
  return await launch({
    program: findProgram("postgres")!,
    args: ["-D", data, "-p", String(port), "-k", folder, ...settings, ...args],
    ready: /ready to accept (read.only )?connections/,
    stopSignal: "SIGINT",
    url: `postgres://root@127.0.0.1:${port}/postgres`,
    port,
    folder,
  });
}

export async function startMariadb({ args = [], durable }: ServerOptions = {}): Promise<Server> {
  const folder = await serverFolder();
  const port = freePort();
  const common = [
    "--no-defaults",
    `--datadir=${join(folder, "data")}`,
    `--tmpdir=${folder}`,
    "--innodb-log-file-size=32M",
  ];
  await run(findProgram("mariadb-install-db")!, [
    ...common,
    "--auth-root-authentication-method=normal",
    "--skip-test-db",
  ], { cwd: folder, ...UNPRIVILEGED });
  const settings = [
    `--port=${port}`,
    `--socket=${join(folder, "mysql.sock")}`,
    "--bind-address=127.0.0.1",
    "--character-set-server=utf8mb4",
  ];
  return await launch({
    program: findProgram("mariadbd")!,
    args: [
      ...common,
      ...settings,
      ...durable ? [] : ["--innodb-flush-log-at-trx-commit=0", "--debug-no-sync"],
      ...args,
    ],
    ready: /ready for connections/,
    stopSignal: "SIGTERM",
    url: `mysql://root@127.0.0.1:${port}/mysql`,
    port,
    folder,
  });
}

export const SERVERS = {
  postgres: { variable: "ROWLENS_TEST_POSTGRES", program: "initdb", start: startPostgres },
  mysql: { variable: "ROWLENS_TEST_MYSQL", program: "mariadbd", start: startMariadb },
};

/** The URL of a server for each engine that can have one: the one in its variable, else one that is started here. */
export async function provideServers(
  stack: AsyncDisposableStack,
  options: ServerOptions = {},
): Promise<Record<string, string>> {
  const urls: Record<string, string> = {};
  for (const { variable, program, start } of Object.values(SERVERS)) {
    const url = Deno.env.get(variable) || (findProgram(program) && stack.use(await start(options)).url);
    if (url) urls[variable] = url;
  }
  return urls;
}
