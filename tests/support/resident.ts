// Runs command lines through the binary's code in a process that stays, because most of a short command is Node's start.
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { ASSETS, LOADER, NODE, TEST_BINARY, V8_FLAGS } from "../../scripts/binary_parts.ts";
import { ROOT } from "../../scripts/bundle.ts";

const MARK = crypto.randomUUID();
/** The mark, and three characters of exit status. */
const ENDING_LENGTH = MARK.length + 3;

interface Request {
  args: string[];
  cwd: string;
  env: Record<string, string>;
  input: string | Uint8Array;
}

export type Answer = Pick<Deno.CommandOutput, "code" | "stdout" | "stderr">;

/** What one command wrote. It has no status here if the process ended with it. */
async function readAnswer(stream: ReadableStream<Uint8Array>): Promise<{ bytes: Answer["stdout"]; code?: number }> {
  const pieces: Uint8Array[] = [];
  let ending = "";
  for await (const piece of stream.values({ preventCancel: true })) {
    pieces.push(piece);
    ending = (ending + Buffer.from(piece.subarray(-ENDING_LENGTH)).toString("latin1")).slice(-ENDING_LENGTH);
    if (ending.length < ENDING_LENGTH || !ending.startsWith(MARK)) continue;
    const bytes = new Uint8Array(Buffer.concat(pieces).subarray(0, -ENDING_LENGTH));
    return { bytes, code: Number(ending.slice(MARK.length)) };
  }
  return { bytes: new Uint8Array(Buffer.concat(pieces)) };
}

function startResident(): Deno.ChildProcess {
  const script = join(ROOT, "tests", "support", "resident.cjs");
  return new Deno.Command(NODE, {
    args: ["--no-warnings", ...V8_FLAGS, script, TEST_BINARY, LOADER, ASSETS, MARK],
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

/** It ends with its input, when the test file is over. */
let idle: Deno.ChildProcess | undefined;

export async function runResident({ input, ...request }: Request): Promise<Answer> {
  const child = idle ?? startResident();
  idle = undefined;
  child.ref();
  const line = `${JSON.stringify({ ...request, input: Buffer.from(input).toString("base64") })}\n`;
  await new Blob([line]).stream().pipeTo(child.stdin, { preventClose: true });
  const [out, err] = await Promise.all([readAnswer(child.stdout), readAnswer(child.stderr)]);
  if (out.code === undefined) {
    await child.stdin.close();
    return { code: (await child.status).code, stdout: out.bytes, stderr: err.bytes };
  }
  child.unref();
  idle = child;
  return { code: out.code, stdout: out.bytes, stderr: err.bytes };
}
