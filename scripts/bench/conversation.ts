// Times a server, over MCP or `stdio`, as its client sees it.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { peakMegabytes, type Sample } from "./measure.ts";

export interface Talk {
  command: string[];
  mcp: boolean;
  /** The request, or the tool call, that reads one row. */
  read(key: number): object;
}

const READS = 2000;

/** Starts a server, and times either the way to its first answer or many reads, one at a time. Gives the last answer too. */
export async function converse(
  { command: [program, ...args], mcp, read }: Talk,
  measure: "start" | "reads",
): Promise<Sample & { last: string }> {
  let started = performance.now();
  const child = spawn(program!, args, { stdio: ["pipe", "pipe", "ignore"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const send = (message: object): boolean =>
    child.stdin.write(`${JSON.stringify(mcp ? { jsonrpc: "2.0", ...message } : message)}\n`);

  async function ask(message: object): Promise<string> {
    send(message);
    const { value } = await lines.next();
    if (!value?.includes('"result"') || /"isError":true/.test(value)) throw new Error(`${program} answered ${value}`);
    return value;
  }

  const readRow = (key: number): Promise<string> =>
    ask(mcp ? { id: key, method: "tools/call", params: read(key) } : { id: key, ...read(key) });
  if (mcp) {
    await ask({
      id: 0,
      method: "initialize",
      params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "bench", version: "1" } },
    });
    send({ method: "notifications/initialized" });
  }
  let last = await readRow(1);
  if (measure === "reads") {
    started = performance.now();
    for (let key = 2; key < READS + 2; key++) last = await readRow(key);
  }
  const sample = { seconds: (performance.now() - started) / 1000, megabytes: peakMegabytes(child.pid!), last };
  await new Promise((resolve) => child.on("exit", resolve).kill());
  return sample;
}
