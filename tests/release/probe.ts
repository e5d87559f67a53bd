// What a scenario does to rowlens. Each step is written down when a release is recorded, and compared in the tests.
import type * as Rowlens from "rowlens";
import type { EngineName } from "../support/direct.ts";
import { jsonLines, type Outcome, type RunOptions, type StdioClient, words } from "../support/program.ts";
import type { Scratch } from "../support/scratch.ts";
import { pinnable } from "./comparison.ts";
import { shop } from "./shop.ts";

type Library = typeof Rowlens;

export interface Scenario {
  name: string;
  /** Default: all. */
  engines?: EngineName[];
  run(probe: Probe): Promise<void>;
}

/** Where the steps go: into a recording, or against one. */
export interface Witness {
  /** `meant` is false if the step failed where it should succeed, or the reverse. Such a step cannot be recorded. */
  see(step: string, seen: unknown, meant: boolean): void;
  /** Text as the release made it. `make` is called only while recording. */
  fromRelease(step: string, make: () => string | Promise<string>): Promise<string>;
}

type Tables = Map<string, string[]>;

function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A library's value as JSON can hold it. */
function plain(value: unknown): unknown {
  const spell = (_: string, item: unknown) => item instanceof Map ? { map: [...item] } : item;
  return value === undefined ? "(undefined)" : JSON.parse(JSON.stringify(value, spell));
}

export class Probe {
  readonly db: Scratch;
  readonly library: Library;
  /** The URL of the library's `mod.ts`. */
  readonly libraryUrl: string;
  readonly #witness: Witness;
  readonly #uses = new Map<string, number>();
  #tables: Tables = new Map();

  private constructor(db: Scratch, library: Library, libraryUrl: string, witness: Witness) {
    this.db = db;
    this.library = library;
    this.libraryUrl = libraryUrl;
    this.#witness = witness;
  }

  static async open(db: Scratch, libraryUrl: string, witness: Witness): Promise<Probe> {
    const probe = new Probe(db, await import(libraryUrl), libraryUrl, witness);
    probe.#tables = await probe.#read(await shop(db));
    return probe;
  }

  async #read(names: string[]): Promise<Tables> {
    const tables: Tables = new Map();
    for (const name of names) {
      const rows = await this.db.sql(`SELECT * FROM "${name}"`);
      tables.set(name, rows.map((row) => JSON.stringify(row)).sort());
    }
    return tables;
  }

  /** The rows that went and came since the last look, as the driver reads them. */
  async stored(): Promise<string[]> {
    const before = this.#tables;
    this.#tables = await this.#read([...before.keys()]);
    return [...this.#tables].flatMap(([name, rows]) => {
      const earlier = before.get(name)!;
      const gone = earlier.filter((row) => !rows.includes(row)).map((row) => `- ${name} ${row}`);
      const come = rows.filter((row) => !earlier.includes(row)).map((row) => `+ ${name} ${row}`);
      return [...gone, ...come];
    });
  }

  #numbered(step: string): string {
    const use = (this.#uses.get(step) ?? 0) + 1;
    this.#uses.set(step, use);
    return use === 1 ? step : `${step} (${use})`;
  }

  pin(step: string, seen: object, meant = true): void {
    this.#witness.see(this.#numbered(step), pinnable(seen), meant);
  }

  /** Text that the release made, such as a token, for today's code to take. */
  fromRelease(step: string, make: () => string | Promise<string>): Promise<string> {
    return this.#witness.fromRelease(this.#numbered(step), make);
  }

  /** Puts the release's version of a file in the place of today's. */
  async fileFromRelease(name: string): Promise<void> {
    this.db.file(name, await this.fromRelease(`file ${name}`, () => this.db.read(name)));
  }

  #options(options: RunOptions = {}): RunOptions {
    return { ...options, env: { ROWLENS_STATE_DIR: this.db.path("state"), ...options.env } };
  }

  /** Runs a command, and pins nothing. */
  run(line: string | string[], options?: RunOptions): Promise<Outcome> {
    return this.db.run(line, this.#options(options));
  }

  start(line: string): Deno.ChildProcess {
    return this.db.spawn(line, this.#options());
  }

  stdio(flags = ""): StdioClient {
    return this.db.stdio(flags, this.#options());
  }

  /** Pins a command's exit code, and every byte of its output. */
  async prints(line: string, options?: RunOptions): Promise<void> {
    const { code, out, err } = await this.run(line, options);
    this.pin(`$ ${line}`, { exit: code, out }, code === 0 || err === "");
  }

  /** Pins only the exit code, for a command whose output is for people. */
  async succeeds(line: string, options?: RunOptions): Promise<void> {
    const { code } = await this.run(line, options);
    this.pin(`$ ${line}`, { exit: code }, code === 0);
  }

  /** Pins a command's result object, or the part of it that `pick` gives, and what the command stored. */
  async answers(line: string, options?: RunOptions & { pick?: (out: string) => unknown }): Promise<void> {
    const { code, out, err } = await this.run(line, options);
    const result = code === 0 ? (options?.pick ?? parsedOrText)(out) : err;
    this.pin(`$ ${line}`, { exit: code, result, stored: await this.stored() }, code === 0);
  }

  /** Pins a command's exit code and error code, and that it stored nothing. */
  async fails(line: string, options?: RunOptions): Promise<void> {
    const { code, err } = await this.run([...words(line), "--format", "json"], options);
    const errors = err.split("\n").filter((text) => text.startsWith('{"error"'));
    const error = jsonLines(errors.join("\n")).at(-1)?.error;
    this.pin(`$ ${line}`, { exit: code, error, stored: await this.stored() }, error !== undefined);
  }

  /** Pins a `stdio` server's answer and what it stored, and gives the result. */
  async asks(server: StdioClient, request: object, unpinned: object = {}): Promise<Record<string, unknown>> {
    const answer = await server.ask({ ...request, ...unpinned });
    this.pin(`> ${JSON.stringify(request)}`, { ...answer, stored: await this.stored() }, answer.ok);
    return answer.result ?? {};
  }

  async isRefused(server: StdioClient, request: object, unpinned: object = {}): Promise<void> {
    const answer = await server.ask({ ...request, ...unpinned });
    this.pin(`> ${JSON.stringify(request)}`, { ...answer, stored: await this.stored() }, !answer.ok);
  }

  /** Pins the data that a library call gives, exactly. */
  async gives(step: string, call: () => unknown): Promise<void> {
    this.pin(step, { value: plain(await call()) });
  }

  /** Pins the result object of a library call, and what the call stored. */
  async returns(step: string, call: () => unknown): Promise<void> {
    this.pin(step, { result: plain(await call()), stored: await this.stored() });
  }

  async throws(step: string, call: () => unknown): Promise<void> {
    const error = await Promise.try(call).then(() => undefined, (thrown) => thrown);
    const ours = error instanceof this.library.RowlensError;
    this.pin(step, { error, ours, stored: await this.stored() }, ours);
  }
}
