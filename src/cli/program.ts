// Parses the command line and writes the help. No other file knows the argument parser.
import { Command as Parser, CommanderError, Option } from "commander";
import process from "node:process";
import { RowlensError } from "../base/errors.ts";
import { VERSION } from "../base/version.ts";
import type { Inputs } from "../session/input.ts";
import { type Command, flagName } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { GLOBAL_FLAGS } from "./flags.ts";
import { FLAG_HEADINGS, flagHeading, inHelpOrder, overview, purposeOf } from "./help.ts";

const DESCRIPTION = "Read and write PostgreSQL, MySQL and SQLite rows, with foreign keys as labels.";
const HELP_WORDS = /^(-h|--help|help)$/;

export type Parsed = { text: string } | {
  command: Command;
  words: string[];
  flags: Record<string, unknown>;
  globals: Record<string, unknown>;
};

function versionText(): string {
  const { deno, node } = process.versions;
  return `rowlens ${VERSION} (${deno ? `Deno ${deno}` : `Node ${node}`})`;
}

/** Adds flags to a parser, and gives the object that their values will land in. */
function addFlags(parser: Parser, inputs: Inputs, { grouped = false } = {}): Record<string, unknown> {
  const given: Record<string, unknown> = {};
  const headingOf = (name: string): string => flagHeading(name, { readsFile: "inputFormat" in inputs });
  const entries = Object.entries(inputs);
  if (grouped) entries.sort(([a], [b]) => FLAG_HEADINGS.indexOf(headingOf(a)) - FLAG_HEADINGS.indexOf(headingOf(b)));
  for (const [name, { placeholder, help, many, choices }] of entries) {
    const option = new Option(
      flagName(name) + (placeholder ? ` <${placeholder}>` : ""),
      choices ? `${help}; one of: ${choices.join(", ")}` : help,
    );
    if (grouped) option.helpGroup(headingOf(name));
    parser.addOption(option).on(`option:${option.name()}`, (value?: string) => {
      if (!placeholder) given[name] = true;
      else if (many) given[name] = [...given[name] as string[] ?? [], value];
      else given[name] = value;
    });
  }
  return given;
}

function examplesText(examples: readonly string[]): string {
  return `\nExample${examples.length > 1 ? "s" : ""}:\n${examples.map((example) => `  rowlens ${example}`).join("\n")}`;
}

function usageError(error: CommanderError, argv: readonly string[]): RowlensError {
  const [message, guess] = error.code === "commander.help"
    ? ["no command is given"]
    : error.message.replace(/^error: /, "").split("\n");
  const name = argv.find((word) => COMMANDS.some((command) => command.name === word));
  return new RowlensError("usage", message!, guess?.slice(1, -1) ?? `See rowlens ${name ? `${name} ` : ""}--help.`);
}

function parseWith(commands: readonly Command[], argv: readonly string[], width: number): Parsed {
  let text = "";
  let parsed: Parsed | undefined;
  const collect = (more: string): void => {
    text += more;
  };
  const program = new Parser("rowlens").exitOverride().version(versionText())
    .description(DESCRIPTION)
    .configureOutput({
      writeOut: collect,
      writeErr: collect,
      outputError() {},
      getOutHelpWidth: () => width,
      getErrHelpWidth: () => width,
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    })
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText(
      "after",
      `${
        examplesText(["demo", "--db demo/demo.db select employee department=Sales"])
      }\n\nrowlens COMMAND --help shows a command's own flags.`,
    );
  const globals = addFlags(program, GLOBAL_FLAGS);
  const asksForHelp = argv.some((word) => HELP_WORDS.test(word));
  for (const command of commands) {
    const parser = program.command(command.name).description(command.summary);
    if (asksForHelp) parser.helpGroup(`${purposeOf(command.name)}:`);
    if (!argv.includes(command.name)) continue;
    for (const word of command.words) parser.argument(word);
    const flags = addFlags(parser, command.flags, { grouped: asksForHelp });
    parser.addHelpText(
      "after",
      `\nrowlens --help-all lists the flags of every command, such as --db and --format.\n${
        examplesText(command.examples)
      }`,
    );
    parser.action(() => {
      const words = parser.processedArgs.flat().filter((word) => word !== undefined);
      parsed = { command, words, flags, globals };
    });
  }
  try {
    program.parse(argv, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return { text };
    throw usageError(error, argv);
  }
  return parsed!;
}

/** Reads a command line. Help and the version come back as text. */
export function parseCommandLine(argv: readonly string[], width = 100): Parsed {
  const [only = "--help", ...more] = argv;
  if (more.length === 0 && HELP_WORDS.test(only)) return { text: overview(DESCRIPTION) };
  if (only === "--help-all") return parseWith(inHelpOrder(COMMANDS), ["--help"], width);
  // Declaring every command would be paid for at each start. Only the help and the errors speak of the others.
  try {
    const parsed = parseWith(COMMANDS.filter(({ name }) => argv.includes(name)), argv, width);
    if (parsed && "command" in parsed) return parsed;
  } catch (error) {
    if (!(error instanceof RowlensError)) throw error;
  }
  return parseWith(COMMANDS, argv, width);
}
