// Sends a result that is longer than the terminal through the user's pager.
import { Buffer } from "node:buffer";
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import process from "node:process";
import type { Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { quoted } from "../base/errors.ts";
import type { Interruption } from "./signals.ts";
import { holdMessages, tell } from "./terminal.ts";

const DEFAULT_PAGER = "less";
/** Up to here the result is read ahead of the person, so that an open pager holds no lock in the database. */
const READ_AHEAD_BYTES = 64 * 1024 * 1024;

function isInstalled(command: string): boolean {
  if (process.platform === "win32") return command !== DEFAULT_PAGER;
  const program = command.replace(/^(\w+=\S*\s+)+/, "").match(/^(?:"[^"]*"|'[^']*'|\\.|\S)+/)?.[0];
  return spawnSync("/bin/sh", ["-c", `command -v ${program}`], { stdio: "ignore" }).status === 0;
}

function pagerCommand(): string | undefined {
  const chosen = (process.env.ROWLENS_PAGER ?? process.env.PAGER)?.trim();
  if (chosen === "" || chosen === "cat") return undefined;
  if (isInstalled(chosen ?? DEFAULT_PAGER)) return chosen ?? DEFAULT_PAGER;
  if (chosen) tell(`note: the pager ${quoted(chosen)} is not installed. Set PAGER to another, or to nothing.\n`);
  return undefined;
}

export class Pager {
  readonly #input: Writable;
  readonly #left: Promise<void>;
  readonly #interruption: Interruption;
  readonly #releaseMessages = holdMessages();
  #isOpen = true;

  private constructor(child: ChildProcess, interruption: Interruption) {
    this.#interruption = interruption;
    interruption.isPaging = true;
    interruption.listen();
    // A person who has seen enough closes the pipe.
    this.#input = child.stdin!.on("error", () => {});
    this.#left = new Promise<void>((resolve) => child.on("exit", () => resolve()).on("error", () => resolve()))
      .then(() => {
        this.#isOpen = false;
      });
  }

  /** Undefined if there is no pager to start. */
  static start(interruption: Interruption): Pager | undefined {
    const command = pagerCommand();
    if (command === undefined) return undefined;
    // less is to pass colours on, and by default to leave the rows on the screen.
    const LESS = process.env.LESS ? `${process.env.LESS} -R` : "FRX";
    const env = { ...process.env, LESS };
    // Ctrl-C goes to the shell too, which must outlive the pager that it waits for.
    const line = process.platform === "win32" ? command : `trap : INT; ${command}`;
    return new Pager(spawn(line, { shell: true, env, stdio: ["pipe", "inherit", "inherit"] }), interruption);
  }

  /** False once the person has left the pager. */
  async write(piece: string | Uint8Array): Promise<boolean> {
    // A piece's memory may be used again before the pager has read it, so it is copied.
    const written = new Promise((resolve) => this.#input.write(Buffer.from(piece), resolve));
    const isFarAhead = this.#input.writableLength > READ_AHEAD_BYTES;
    await (isFarAhead ? Promise.race([written, this.#left]) : nextTurn());
    return this.#isOpen;
  }

  /** Waits for the person to leave. */
  async close(): Promise<void> {
    this.#input.end();
    await this.#left;
    this.#interruption.isPaging = false;
    this.#releaseMessages();
  }
}
