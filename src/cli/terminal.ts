// Writing to standard output and standard error, and what is known of the terminal behind them.
import { Buffer } from "node:buffer";
import { fstatSync, write, writeSync } from "node:fs";
import process from "node:process";
import type { Writable } from "node:stream";
import { fileError, systemCode } from "../base/errors.ts";

export const STDOUT = 1;
export const STDERR = 2;
/** A pipe takes this much without blocking. */
const SMALL_WRITE = 4096;

/** The reader of standard output has gone away, which is not an error. */
export class ClosedPipe extends Error {}

function streamOf(descriptor: number): typeof process.stdout | typeof process.stderr {
  return descriptor === STDOUT ? process.stdout : process.stderr;
}

/** Making the stream object is slow, so it is asked only about a device. */
export function isTerminal(descriptor: number): boolean {
  try {
    return (process.platform === "win32" || fstatSync(descriptor).isCharacterDevice()) &&
      Boolean(streamOf(descriptor).isTTY);
  } catch {
    return Boolean(streamOf(descriptor).isTTY);
  }
}

export function terminalWidth(descriptor: number): number {
  return Number(process.env.COLUMNS) || streamOf(descriptor).columns || 80;
}

/** Undefined if the terminal does not say, or cannot show a page. */
export function terminalHeight(descriptor: number): number | undefined {
  return process.env.TERM === "dumb" ? undefined : streamOf(descriptor).rows || undefined;
}

export function usesColor(descriptor: number): boolean {
  return !process.env.NO_COLOR && process.env.TERM !== "dumb" && isTerminal(descriptor);
}

const consoles = new Map<number, Writable | undefined>();

/** Windows reads bytes that are written straight to a console in its own code page. The runtime's stream converts them. */
function consoleOf(descriptor: number): Writable | undefined {
  if (consoles.has(descriptor)) return consoles.get(descriptor);
  const isConsole = (descriptor === STDOUT || descriptor === STDERR) && isTerminal(descriptor);
  // A write's own callback reports its failure.
  const stream = isConsole ? (streamOf(descriptor) as Writable).on("error", () => {}) : undefined;
  consoles.set(descriptor, stream);
  return stream;
}

function writeSome(descriptor: number, bytes: Uint8Array): number | Promise<number> {
  const stream = consoleOf(descriptor);
  if (stream) {
    return new Promise((resolve, reject) =>
      stream.write(bytes, (error) => error ? reject(error) : resolve(bytes.length))
    );
  }
  if (bytes.length <= SMALL_WRITE) return writeSync(descriptor, bytes);
  return new Promise((resolve, reject) =>
    write(descriptor, bytes, 0, bytes.length, null, (error, written) => error ? reject(error) : resolve(written))
  );
}

/** Writes everything, and waits while the reader is slow. */
export async function writeOut(data: string | Uint8Array, descriptor = STDOUT): Promise<void> {
  for (let bytes = typeof data === "string" ? Buffer.from(data) : data; bytes.length > 0;) {
    try {
      bytes = bytes.subarray(await writeSome(descriptor, bytes));
    } catch (error) {
      if (/EPIPE|ECONNRESET|EOF/.test(systemCode(error))) throw new ClosedPipe();
      if (!/EAGAIN|EBUSY|WouldBlock/.test(systemCode(error) + (error as Error).name)) {
        throw fileError("write", "the output", error);
      }
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }
}

let heldMessages: string[] | undefined;

/** Keeps messages off a terminal that another program has, until the function that this gives is called. */
export function holdMessages(): () => void {
  const held: string[] = [];
  heldMessages = held;
  return () => {
    heldMessages = undefined;
    for (const text of held) tell(text);
  };
}

/** Says something on standard error. There is nowhere left to report a failure to. */
export function tell(text: string): void {
  const stream = consoleOf(STDERR);
  if (stream) {
    if (heldMessages) heldMessages.push(text);
    else stream.write(text);
    return;
  }
  for (let bytes = Buffer.from(text); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(writeSync(STDERR, bytes));
    } catch (error) {
      if (systemCode(error) !== "EAGAIN") return;
    }
  }
}
