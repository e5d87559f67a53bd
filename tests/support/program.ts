import assert from "node:assert/strict";
import { join } from "node:path";
import { TEST_BINARY } from "../../scripts/binary_parts.ts";
import { ROOT } from "../../scripts/bundle.ts";
import { type Answer, runResident } from "./resident.ts";

const BINARY = Deno.env.get("ROWLENS_TEST_BINARY");

/** How to start rowlens on each runtime. */
export const RUNTIMES: Record<string, string[]> = {
  deno: [Deno.execPath(), "run", "-A", "--quiet", "--config", join(ROOT, "deno.json"), join(ROOT, "main.ts")],
  ...BINARY ? { binary: [BINARY] } : {},
};
export const QUICKEST = RUNTIMES.binary ?? RUNTIMES.deno!;

export interface RunOptions {
  program?: string[];
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Uint8Array;
}

export interface Outcome {
  code: number;
  out: string;
  err: string;
  bytes: Uint8Array;
}

/** Splits a command line as a shell would, as far as quotes go. */
export function words(line: string | string[]): string[] {
  if (Array.isArray(line)) return line;
  return (line.match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? []).map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
}

/** The environment without what would point rowlens at some other database. */
export function cleanEnv(env: Record<string, string> = {}): Record<string, string> {
  const kept = Object.entries(Deno.env.toObject()).filter(([name]) =>
    !/^(ROWLENS_DB|ROWLENS_HISTORY|DATABASE_URL|PG|MYSQL_|NO_COLOR|COLUMNS)/.test(name)
  );
  return { ...Object.fromEntries(kept), ROWLENS_STATE_DIR: join(ROOT, ".cache", "test", "state"), ...env };
}

export function spawn(line: string | string[], { program = QUICKEST, cwd, env }: RunOptions = {}): Deno.ChildProcess {
  const args = [...program.slice(1), ...words(line)];
  return new Deno.Command(program[0]!, {
    args,
    cwd,
    env: cleanEnv(env),
    clearEnv: true,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

export async function finish(child: Deno.ChildProcess, input: string | Uint8Array = ""): Promise<Outcome> {
  const fed = new Blob([input as BlobPart]).stream().pipeTo(child.stdin).catch(() => {});
  const answer = await child.output();
  await fed;
  return outcomeOf(answer);
}

function outcomeOf({ code, stdout, stderr }: Answer): Outcome {
  return {
    code,
    out: new TextDecoder("utf-8", { ignoreBOM: true }).decode(stdout),
    err: new TextDecoder().decode(stderr),
    bytes: stdout,
  };
}

export function rowlens(line: string | string[], options: RunOptions = {}): Promise<Outcome> {
  return finish(spawn(line, options), options.input);
}

/** Another binary's assets are not at hand, and only Linux shows what a command has left open. */
const HAS_RESIDENT = BINARY === TEST_BINARY && Deno.build.os === "linux";
/** Node reads some other variables, such as the time zone and the locale, only as it starts. */
const READ_BY_ROWLENS = /^(ROWLENS_|PG|MYSQL_|DATABASE_URL$|HOME$|XDG_)/;
/** Words with which a command depends on its real standard streams. */
const USES_STREAMS = /^(stdio|mcp)$|\/dev\/(?!shm\/)/;
let commandsRunning = 0;

function needsOwnProcess(args: string[], { program, env = {} }: RunOptions): boolean {
  if (!HAS_RESIDENT || program || commandsRunning > 1) return true;
  return args.some((word) => USES_STREAMS.test(word)) || !Object.keys(env).every((name) => READ_BY_ROWLENS.test(name));
}

/** Like {@link rowlens}, but starts no process where one would show nothing more. Naming a `program` always starts it. */
export async function runCommand(line: string | string[], options: RunOptions): Promise<Outcome> {
  commandsRunning++;
  try {
    // Commands that are started together are meant to race, so all are counted before any gets a head start.
    await Promise.resolve();
    const args = words(line);
    if (needsOwnProcess(args, options)) return await rowlens(args, options);
    const { cwd = Deno.cwd(), env, input = "" } = options;
    return outcomeOf(await runResident({ args, cwd, env: cleanEnv(env), input }));
  } finally {
    commandsRunning--;
  }
}

export function succeeded({ code, out, err }: Outcome): string {
  assert.equal(code, 0, err);
  return out;
}

export function jsonLines(text: string) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}

/** A running `rowlens stdio`, to ask one thing at a time. */
export class StdioClient {
  readonly child: Deno.ChildProcess;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #reader: ReadableStreamDefaultReader<string>;
  readonly #err: Promise<string>;
  #held = "";

  constructor(child: Deno.ChildProcess) {
    this.child = child;
    this.#writer = child.stdin.getWriter();
    this.#reader = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
    this.#err = new Response(child.stderr).text();
  }

  async send(request: object | string): Promise<void> {
    await this.#writer.write(
      new TextEncoder().encode(`${typeof request === "string" ? request : JSON.stringify(request)}\n`),
    );
  }

  async line(): Promise<string> {
    while (!this.#held.includes("\n")) {
      const { done, value } = await this.#reader.read();
      if (done) throw new Error(`the server ended: ${await this.#err}`);
      this.#held += value;
    }
    const line = this.#held.slice(0, this.#held.indexOf("\n"));
    this.#held = this.#held.slice(line.length + 1);
    return line;
  }

  async ask(request: object | string) {
    await this.send(request);
    return JSON.parse(await this.line());
  }

  async result(request: object | string) {
    const response = await this.ask(request);
    assert.equal(response.ok, true, JSON.stringify(response));
    return response.result;
  }

  async error(request: object | string) {
    const response = await this.ask(request);
    assert.equal(response.ok, false, JSON.stringify(response));
    return response.error;
  }

  async close(): Promise<number> {
    await this.#writer.close().catch(() => {});
    const { code } = await this.child.status;
    await this.#reader.cancel();
    await this.#err;
    return code;
  }
}
