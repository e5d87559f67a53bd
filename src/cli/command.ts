import type { Format, FormatOptions } from "../formats/format.ts";
import { type Args, type Inputs, parseArgs } from "../session/input.ts";
import type { Interruption } from "./signals.ts";

/** The flags that every command takes. */
export interface Globals {
  db?: string;
  config?: string;
  specs?: string;
  allLinks?: boolean;
  label?: string[];
  link?: string[];
  format?: Format | "mermaid";
  output?: string;
  timeout?: number;
  readOnly?: boolean;
  noHistory?: boolean;
  noPager?: boolean;
  debug?: boolean;
}

export interface Invocation {
  globals: Globals;
  /** The command's own flags, by their names in camelCase. */
  flags: Record<string, unknown>;
  words: string[];
  /** The whole command line, as it was typed. */
  argv: readonly string[];
  interruption: Interruption;
  /** Runs another command line in this process. */
  rerun(argv: string[]): Promise<number>;
}

/** A subcommand, described without the argument parser. */
export interface Command {
  name: string;
  summary: string;
  examples: string[];
  /** Its arguments, as `--help` shows them. */
  words: string[];
  flags: Inputs;
  hidden?: boolean;
  /** Gives the exit status. */
  run(invocation: Invocation): Promise<number>;
}

export type Layout = FormatOptions & { format?: Globals["format"] };

export function flagName(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Checks the flags that `inputs` describes, and passes over any others. */
export function parseFlags<I extends Inputs>(inputs: I, flags: Record<string, unknown>): Args<I> {
  const given = Object.entries(flags).filter(([name]) => Object.hasOwn(inputs, name));
  return parseArgs("rowlens", inputs, Object.fromEntries(given), flagName);
}
