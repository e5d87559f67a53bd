// `rowlens init`: finds the database, infers a spec for each table, and writes the specs and the config.
import { existsSync } from "node:fs";
import process from "node:process";
import { counted, quoted, RowlensError } from "../base/errors.ts";
import { distinctNames } from "../base/names.ts";
import { shellWord } from "../base/shell.ts";
import { describeAddress, parseAddress } from "../connection/address.ts";
import { chooseDatabase, Config, CONFIG_FILE, PROFILE_NAME } from "../connection/config.ts";
import { Connection } from "../connection/connection.ts";
import { visible } from "../formats/escape.ts";
import { adviceSetting, adviceText, LabelAdviser } from "../labels/label_advice.ts";
import { buildLens } from "../lens/build.ts";
import { Catalog, isUnreadableTable } from "../lens/catalog.ts";
import type { Args } from "../session/input.ts";
import { LinkSettings } from "../spec/link_settings.ts";
import { bareSpec } from "../spec/spec.ts";
import type { Address } from "../sql/driver.ts";
import { displayName } from "../sql/schema.ts";
import { type Invocation, parseFlags } from "./command.ts";
import { INIT_FLAGS } from "./flags.ts";
import { type InitRecord, PASSWORD_VARIABLE, readRecord, specText, writeConfig, writeSpecs } from "./init_files.ts";
import { flaggedLinkSettings } from "./open_session.ts";
import { isTerminal, STDOUT, tell, writeOut } from "./terminal.ts";

type Prompts = typeof import("./init_prompts.ts");

/** What init knows before it connects. */
interface Setup {
  args: Args<typeof INIT_FLAGS>;
  configFile: string;
  config: Config | undefined;
  /** Where the specs go. */
  folder: string;
  /** What the last init recorded. An upgrade always has it. */
  earlier: InitRecord | undefined;
  /** Absent if nothing is to be asked. */
  prompts: Prompts | undefined;
}

function connect(address: Address): Promise<Connection> {
  return new Connection(address, { hooks: [] }).open();
}

interface Inferred {
  /** The text of each spec, by file name. */
  specs: Map<string, string>;
  notes: string[];
}

/** A spec for each of the tables. With `all`, nobody named them, so one that cannot be read is skipped. */
async function specsFor(
  connection: Connection,
  names: readonly string[],
  { all, settings, allLinks }: { all: boolean; settings: LinkSettings; allLinks: boolean },
): Promise<Inferred> {
  const catalog = new Catalog(connection);
  const adviser = new LabelAdviser(connection);
  const texts = new Map<string, string>();
  const notes: string[] = [];
  for (const name of names) {
    try {
      const lens = await buildLens(bareSpec(name), { catalog, settings, allLinks });
      texts.set(displayName(lens.table), specText(lens));
      await adviser.on(lens);
    } catch (error) {
      if (!all || !isUnreadableTable(error)) throw error;
      notes.push(`skipped: ${error.message}`);
    }
  }
  if (adviser.given.length > 0) {
    notes.push(...adviser.given.map(adviceText));
    notes.push(
      `to use these labels, add this to ${CONFIG_FILE} and run init --upgrade: ${adviceSetting(adviser.given)}`,
    );
  }
  const stems = distinctNames([...texts.keys()].map((name) => name.replace(/[^\p{L}\p{N}_. -]|^\./gu, "_")));
  return { specs: new Map([...texts.values()].map((text, i) => [`${stems[i]}.yaml`, text])), notes };
}

function closingLines(target: string | undefined, { password }: { password: boolean }): string[] {
  const lines = [""];
  if (password) lines.push(`The password was not saved. Put it in ${PASSWORD_VARIABLE}.`);
  lines.push("Try:", "  rowlens check");
  const word = target && shellWord(target);
  if (word) lines.push(`  rowlens describe ${word}`, `  rowlens select ${word} --limit 5`);
  return lines;
}

async function readSetup({ flags, globals }: Invocation): Promise<Setup> {
  const args = parseFlags(INIT_FLAGS, flags);
  const configFile = globals.config ?? CONFIG_FILE;
  const config = existsSync(configFile) ? await Config.load(configFile) : undefined;
  const folder = globals.specs ?? config?.specs ?? "specs";
  const earlier = readRecord(folder);
  if (args.upgrade && !earlier) {
    throw new RowlensError(
      "usage",
      `init has not written ${folder}, so there is nothing to upgrade`,
      "Run init first, or pass --specs DIR.",
    );
  }
  if (args.profile !== undefined && !PROFILE_NAME.test(args.profile)) {
    throw new RowlensError("usage", `${quoted(args.profile)} cannot name a profile`, "Use letters, digits, _ and -.");
  }
  const prompts = !args.yes && !args.upgrade && isTerminal(STDOUT) && process.stdin.isTTY
    ? await import("./init_prompts.ts")
    : undefined;
  return { args, configFile, config, folder, earlier, prompts };
}

/** An upgrade goes back to the profile that init used, unless the environment names a database. */
function rememberedProfile({ args, config, earlier }: Setup): string | undefined {
  if (!args.upgrade || process.env.ROWLENS_DB) return undefined;
  return config?.names.includes(earlier!.profile) ? earlier!.profile : undefined;
}

/** Connects to a profile of the config, or else to an address, or else to what the person answers. */
async function openDatabase({ config, prompts }: Setup, profile?: string, address?: string): Promise<Connection> {
  if (profile !== undefined) return await connect(config!.profile(profile).primary);
  if (address !== undefined) return await connect(parseAddress(address));
  if (!prompts) {
    throw new RowlensError("usage", "init needs a database", "Pass --db, or run it in a terminal to be asked.");
  }
  return await prompts.askDatabase((db, password) => connect({ ...parseAddress(db), ...password ? { password } : {} }));
}

/** The tables that get a spec when --tables names none. Nothing means all of them. */
async function chooseTables({ args, earlier, prompts }: Setup, all: string[]): Promise<string[] | undefined> {
  if (args.upgrade) return earlier!.tables?.filter((table) => all.includes(table));
  if (all.length === 0) return undefined;
  return await prompts?.askTables(all);
}

async function chooseProfileName({ args, earlier, prompts }: Setup): Promise<string> {
  if (args.profile !== undefined) return args.profile;
  if (args.upgrade) return earlier!.profile;
  return await prompts?.askProfile("main") ?? "main";
}

/** The names as the database spells them. */
async function exactNames(connection: Connection, typed: readonly string[]): Promise<string[]> {
  const catalog = new Catalog(connection);
  const names: string[] = [];
  for (const name of typed) names.push(displayName(await catalog.find(name)));
  return names;
}

export async function init(invocation: Invocation): Promise<number> {
  const { globals } = invocation;
  const setup = await readSetup(invocation);
  const { args, configFile, config, folder, earlier, prompts } = setup;
  prompts?.greet();

  const { name: knownProfile, text } = chooseDatabase(globals.db ?? rememberedProfile(setup), config);
  const connection = await openDatabase(setup, knownProfile, text);
  try {
    const all = (await connection.catalog.tables()).map(displayName);
    const asked = args.tables;
    const wanted = asked ?? await chooseTables(setup, all);
    const settings = flaggedLinkSettings(globals).over(LinkSettings.of(config?.general ?? {}));
    // A config that is there already may have programs that depend on what its tables output.
    const setsAllLinks = Boolean(globals.allLinks) || (prompts !== undefined && !config);
    const allLinks = setsAllLinks || Boolean(config?.general.allLinks);
    const { specs, notes } = await specsFor(connection, wanted ?? all, { all: !asked, settings, allLinks });
    const profile = knownProfile ?? await chooseProfileName(setup);
    await prompts?.confirmSummary([
      `Database: ${describeAddress(connection.address)}`,
      `Profile: ${profile}, in ${configFile}`,
      `Specs: ${specs.size}, in ${folder}`,
    ]);

    const addsProfile = knownProfile === undefined && !args.upgrade;
    const tables = asked ? await exactNames(connection, asked) : wanted;
    const record = {
      profile,
      tables: tables && tables.length < all.length ? tables : undefined,
      specs: earlier?.specs ?? {},
    };
    const gone = args.upgrade && !asked
      ? Object.keys(record.specs).filter((spec) => !specs.has(spec) && existsSync(`${folder}/${spec}`))
      : [];
    const { address } = connection;
    const { force } = args;
    const configLines = addsProfile
      ? writeConfig(configFile, { profile, address, specs: folder, force, allLinks: setsAllLinks })
      : [];
    const lines = [
      ...configLines,
      ...writeSpecs(folder, specs, { record, force }),
      ...gone.map((spec) => `kept ${folder}/${spec}, whose table is gone`),
      `${counted(specs.size, "spec")} in ${folder}.`,
    ];
    if (!args.upgrade) {
      const firstTarget = [...specs.keys()][0]?.replace(/\.yaml$/, "");
      lines.push(...closingLines(firstTarget, { password: addsProfile && address.password !== undefined }));
    }
    for (const note of notes) tell(`note: ${visible(note)}\n`);
    await writeOut(`${lines.map(visible).join("\n")}\n`);
    return 0;
  } finally {
    await connection.close();
  }
}
