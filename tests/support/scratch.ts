import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { connect, type ConnectOptions, type Database, type ErrorCode, RowlensError } from "../../src/mod.ts";
import { type Direct, type EngineName, openDirect, portable, type Text } from "./direct.ts";
import {
  jsonLines,
  type Outcome,
  runCommand,
  type RunOptions,
  RUNTIMES,
  spawn,
  StdioClient,
  succeeded,
  words,
} from "./program.ts";

export const SERVER_URLS = {
  postgres: Deno.env.get("ROWLENS_TEST_POSTGRES"),
  mysql: Deno.env.get("ROWLENS_TEST_MYSQL"),
};
export const ENGINES: EngineName[] = ["sqlite", "postgres", "mysql"];

/** A database and a folder that one test owns. */
export class Scratch {
  readonly engine: EngineName;
  readonly url: string;
  readonly folder: string;
  readonly stack = new AsyncDisposableStack();
  program: string[] | undefined;
  #direct!: Direct;

  private constructor(engine: EngineName, url: string, folder: string) {
    this.engine = engine;
    this.url = url;
    this.folder = folder;
  }

  static async create(
    engine: EngineName,
    server = engine === "sqlite" ? undefined : SERVER_URLS[engine],
  ): Promise<Scratch> {
    const [folder, name] = [await Deno.makeTempDir({ prefix: "rowlens-test-" }), `t${crypto.randomUUID().slice(0, 8)}`];
    const scratch = new Scratch(engine, server?.replace(/\/[^/]*$/, `/${name}`) ?? join(folder, "test.db"), folder);
    const admin = async (text: string) => {
      const direct = await openDirect(server!);
      await direct.sql(text).finally(() => direct.close());
    };
    scratch.stack.defer(() => Deno.remove(folder, { recursive: true }));
    scratch.stack.defer(() => rmSync(scratch.stateFolder, { recursive: true, force: true }));
    if (server) {
      await admin(`CREATE DATABASE ${name}${engine === "mysql" ? " CHARACTER SET utf8mb4" : ""}`);
      scratch.stack.defer(() => admin(`DROP DATABASE ${name}${engine === "postgres" ? " WITH (FORCE)" : ""}`));
    }
    scratch.#direct = await openDirect(scratch.url);
    scratch.stack.defer(() => scratch.#direct.close());
    return scratch;
  }

  /** Where the commands that this test runs keep their history. It is outside the folder that they work in. */
  get stateFolder(): string {
    return `${this.folder}-state`;
  }

  get name(): string {
    return this.url.split("/").at(-1)!;
  }

  /** The one of these that is for this engine. */
  pick<T>(choices: Partial<Record<EngineName | "other", T>>): T {
    return (this.engine in choices ? choices[this.engine] : choices.other) as T;
  }

  sql(text: string): Promise<Text[][]> {
    return this.#direct.sql(/@(ID|REF)/.test(text) ? portable(text, this.engine) : text);
  }

  async reconnect(): Promise<void> {
    await this.#direct.close();
    this.#direct = await openDirect(this.url);
  }

  async column(text: string): Promise<Text[]> {
    return (await this.sql(text)).map(([cell]) => cell!);
  }

  async value(text: string): Promise<Text> {
    return (await this.column(text))[0]!;
  }

  /** Everything in these tables, in a form that two moments can be compared by. */
  async dump(...tables: string[]): Promise<string[][]> {
    const all: string[][] = [];
    for (const table of tables) {
      // SQLite can hold one value in several types, which its text would not show.
      const names = this.engine === "sqlite" ? await this.column(`SELECT name FROM pragma_table_info('${table}')`) : [];
      const columns = names.map((name) => `typeof("${name}"), "${name}"`).join() || "*";
      all.push((await this.sql(`SELECT ${columns} FROM "${table}"`)).map((row) => JSON.stringify(row)).sort());
    }
    return all;
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  file(name: string, content: string | Uint8Array): string {
    Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
    Deno.writeFileSync(this.path(name), typeof content === "string" ? new TextEncoder().encode(content) : content);
    return this.path(name);
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.path(name));
  }

  async library(options: ConnectOptions = {}): Promise<Database> {
    return this.stack.use(await connect(this.url, options));
  }

  #options(options: RunOptions): RunOptions {
    // A profile that init writes takes its password from this variable.
    const password = URL.parse(this.url)?.password;
    const login: Record<string, string> = password ? { ROWLENS_PASSWORD: decodeURIComponent(password) } : {};
    const env = { ROWLENS_DB: this.url, ROWLENS_STATE_DIR: this.stateFolder, ...login, ...options.env };
    return { program: this.program, cwd: this.folder, ...options, env };
  }

  run(line: string | string[], options: RunOptions = {}): Promise<Outcome> {
    return runCommand(line, this.#options(options));
  }

  spawn(line: string | string[], options: RunOptions = {}): Deno.ChildProcess {
    return spawn(line, this.#options(options));
  }

  async out(line: string | string[], options?: RunOptions): Promise<string> {
    return succeeded(await this.run(line, options));
  }

  async rows(line: string | string[], options?: RunOptions) {
    return jsonLines(await this.out(line, options));
  }

  async json(line: string | string[], options?: RunOptions) {
    return JSON.parse(await this.out(line, options));
  }

  /** Runs a command that must fail with this code, and gives its error. */
  async fails(code: ErrorCode, line: string | string[], options?: RunOptions) {
    const { code: exit, err, out } = await this.run([...words(line), "--format", "json"], options);
    assert.notEqual(exit, 0, `it succeeded: ${out}`);
    const { error } = jsonLines(err.replace(/^note: .*/gm, "")).at(-1);
    assert.equal(error.code, code, err);
    assert.ok(error.hint, "an error says how to fix it");
    return { ...error, exit };
  }

  stdio(flags = "", options?: RunOptions): StdioClient {
    const client = new StdioClient(this.spawn(`stdio ${flags}`, options));
    this.stack.defer(async () => void await client.close());
    return client;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stack.disposeAsync();
  }
}

type Body = (db: Scratch) => Promise<void>;

function define(name: string, engine: EngineName, body: Body, ignore = false): void {
  Deno.test({
    name,
    ignore: ignore || (engine !== "sqlite" && !SERVER_URLS[engine]),
    sanitizeOps: false,
    sanitizeResources: false,
  }, async () => {
    await using db = await Scratch.create(engine);
    await body(db);
  });
}

export function on(engines: EngineName[], name: string, body: Body, { ignore = false } = {}): void {
  for (const engine of engines) define(`${name} [${engine}]`, engine, body, ignore);
}

export function onEngines(name: string, body: Body, options?: { ignore?: boolean }): void {
  on(ENGINES, name, body, options);
}

/** Runs a test of the real executable on each engine, both from source on Deno and as the compiled binary. */
export function endToEnd(name: string, body: Body, engines = ENGINES): void {
  for (const [runtime, program] of Object.entries(RUNTIMES)) {
    for (const engine of engines) {
      define(`${name} [${engine}, ${runtime}]`, engine, (db) => body(Object.assign(db, { program })));
    }
  }
}

/** Checks that a library call fails with this code, and gives its error. */
export async function rejects(code: ErrorCode, call: Promise<unknown> | (() => unknown)): Promise<RowlensError> {
  const error = await Promise.try(() => typeof call === "function" ? call() : call).then(
    (result) => assert.fail(`it gave ${JSON.stringify(result)}`),
    (error) => error,
  );
  if (!(error instanceof RowlensError)) throw error;
  assert.equal(error.code, code, error.message);
  return error;
}
