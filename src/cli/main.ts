// The entry point: runs one command line, and turns a failure into a message and an exit status.
import process from "node:process";
import { asRowlensError, type ErrorReport, EXIT_CODES } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import { HELPER_ARGUMENT } from "../engines/sqlite/launch.ts";
import { paint, visible } from "../formats/escape.ts";
import { parseFlags } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { GLOBAL_FLAGS } from "./flags.ts";
import { parseCommandLine } from "./program.ts";
import { Interruption } from "./signals.ts";
import { ClosedPipe, isTerminal, STDERR, STDOUT, tell, terminalWidth, usesColor, writeOut } from "./terminal.ts";

type RowError = ErrorReport & { line?: number; field?: string };

function rowErrorText({ line, field, message, hint }: RowError): string {
  const text = visible(`${message}. ${hint}`);
  if (!line) return text;
  return `line ${line}${field === undefined ? ":" : ","} ${text}`;
}

function errorText({ message, hint, details }: ErrorReport): string {
  const color = usesColor(STDERR);
  const count = Number(details.count);
  const rows = count > 1 && !details.oneCause ? details.rows as RowError[] : [];
  const lines = [`${paint("error:", "red", color)} ${visible(message)}`];
  for (const row of rows) lines.push(`  ${rowErrorText(row)}`);
  for (const item of details.list as string[] | undefined ?? []) lines.push(`  ${visible(item)}`);
  if (rows.length > 0 && count > rows.length) lines.push(`  ... and ${count - rows.length} more`);
  lines.push(`${paint("hint:", "cyan", color)} ${visible(hint)}`);
  return `${lines.join("\n")}\n`;
}

/** The flags are read from the words themselves, because the failure may be that they could not be parsed. */
function report(failure: unknown, argv: readonly string[]): number {
  const error = asRowlensError(failure);
  const json = argv.some((word, i) => /^--format=jsonl?$/.test(word === "--format" ? `${word}=${argv[i + 1]}` : word));
  tell(json ? `${stringifyJson({ error })}\n` : errorText(error));
  if (argv.includes("--debug")) {
    tell(`${((error.cause ?? error) as Error).stack?.split("\n").filter((line) => /^\s+at /.test(line)).join("\n")}\n`);
  }
  return EXIT_CODES[error.code];
}

async function run(argv: string[], interruption: Interruption): Promise<number> {
  const asksForHelp = argv.some((word) => /^(-h|--help(-all)?|help)$/.test(word));
  const width = asksForHelp && isTerminal(STDOUT) ? terminalWidth(STDOUT) : undefined;
  const parsed = parseCommandLine(argv, width);
  if ("text" in parsed) {
    await writeOut(parsed.text);
    return 0;
  }
  const globals = parseFlags(GLOBAL_FLAGS, parsed.globals);
  return await parsed.command.run({
    ...parsed,
    globals,
    argv,
    interruption,
    rerun: (other) => run(other, interruption),
  });
}

/** Runs the command line, and ends the process. */
export async function main(): Promise<void> {
  const argv = process.argv.slice(2);
  if (argv[0] === HELPER_ARGUMENT) return await (await import("../engines/sqlite/helper.ts")).serveSqlite();
  if (argv[0] === "__complete") {
    return await (await import("./completions.ts")).complete(COMMANDS, argv.slice(1)).finally(() => process.exit(0));
  }
  const interruption = new Interruption();
  const status = await run(argv, interruption).catch((error) => {
    interruption.exitIfReceived();
    return error instanceof ClosedPipe ? 0 : report(error, argv);
  });
  process.exit(status);
}
