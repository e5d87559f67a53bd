import { existsSync } from "node:fs";
import process from "node:process";
import { counted, quoted, RowlensError } from "../base/errors.ts";
import { distinctNames } from "../base/names.ts";
import { describeAddress, parseAddress } from "../connection/address.ts";
import { chooseDatabase, Config, CONFIG_FILE, PROFILE_NAME } from "../connection/config.ts";
import { Connection } from "../connection/connection.ts";
import { visible } from "../formats/escape.ts";
import { adviceSetting, adviceText, LabelAdviser, shellWord } from "../labels/label_advice.ts";
import { buildLens } from "../lens/build.ts";
import { Catalog, isUnreadableTable } from "../lens/catalog.ts";
import { parseArgs } from "../session/input.ts";
import { LinkSettings } from "../spec/link_settings.ts";
import { bareSpec } from "../spec/spec.ts";
import type { Address } from "../sql/driver.ts";
import { displayName } from "../sql/schema.ts";
import type { Invocation } from "./command.ts";
import { INIT_FLAGS } from "./flags.ts";
import { PASSWORD_VARIABLE, readRecord, specText, writeConfig, writeSpecs } from "./init_files.ts";
import { flaggedLinkSettings } from "./open_session.ts";
import { isTerminal, STDOUT, tell, writeOut } from "./terminal.ts";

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

function closing(target: string | undefined, { password }: { password: boolean }): string[] {
  const word = target && shellWord(target);
  const commands = ["check", ...word ? [`describe ${word}`, `select ${word} --limit 5`] : []].map((line) =>
    `  rowlens ${line}`
  );
  return ["", ...password ? [`The password was not saved. Put it in ${PASSWORD_VARIABLE}.`] : [], "Try:", ...commands];
}

export async function init({ flags, globals }: Invocation): Promise<number> {
  const args = parseArgs("init", INIT_FLAGS, flags);
  const file = globals.config ?? CONFIG_FILE;
  const config = existsSync(file) ? await Config.load(file) : undefined;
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
  prompts?.greet();

  const remembered = args.upgrade && !process.env.ROWLENS_DB && config?.names.includes(earlier!.profile)
    ? earlier!.profile
    : undefined;
  const { name, text } = chooseDatabase(globals.db ?? remembered, config);
  const given = name !== undefined
    ? config!.profile(name).primary
    : text !== undefined
    ? parseAddress(text)
    : undefined;
  if (!given && !prompts) {
    throw new RowlensError("usage", "init needs a database", "Pass --db, or run it in a terminal to be asked.");
  }
  const connection = given
    ? await connect(given)
    : await prompts!.askDatabase((db, password) => connect({ ...parseAddress(db), ...password ? { password } : {} }));
  try {
    const all = (await connection.catalog.tables()).map(displayName);
    const asked = args.tables?.flatMap((list) => list.split(",").map((table) => table.trim()));
    const wanted = asked ??
      (args.upgrade
        ? earlier!.tables?.filter((table) => all.includes(table))
        : all.length > 0
        ? await prompts?.askTables(all)
        : undefined);
    const settings = flaggedLinkSettings(globals).over(LinkSettings.of(config?.linking ?? {}));
    // A config that is there already may have programs that depend on what its tables output.
    const setsAllLinks = Boolean(globals.allLinks) || (prompts !== undefined && !config);
    const allLinks = setsAllLinks || Boolean(config?.linking.allLinks);
    const { specs, notes } = await specsFor(connection, wanted ?? all, { all: !asked, settings, allLinks });
    const profile = name ?? args.profile ??
      (args.upgrade ? earlier!.profile : await prompts?.askProfile("main") ?? "main");
    await prompts?.confirmSummary([
      `Database: ${describeAddress(connection.address)}`,
      `Profile: ${profile}, in ${file}`,
      `Specs: ${specs.size}, in ${folder}`,
    ]);

    const adds = name === undefined && !args.upgrade;
    const catalog = new Catalog(connection);
    const tables: string[] = [];
    for (const table of wanted ?? []) tables.push(asked ? displayName(await catalog.find(table)) : table);
    const record = {
      profile,
      tables: wanted && tables.length < all.length ? tables : undefined,
      specs: earlier?.specs ?? {},
    };
    const gone = args.upgrade && !asked
      ? Object.keys(record.specs).filter((spec) => !specs.has(spec) && existsSync(`${folder}/${spec}`))
      : [];
    const lines = [
      ...adds
        ? writeConfig(file, {
          profile,
          address: connection.address,
          specs: folder,
          force: args.force,
          allLinks: setsAllLinks,
        })
        : [],
      ...writeSpecs(folder, specs, { record, force: args.force }),
      ...gone.map((spec) => `kept ${folder}/${spec}, whose table is gone`),
      `${counted(specs.size, "spec")} in ${folder}.`,
      ...args.upgrade ? [] : closing([...specs.keys()][0]?.replace(/\.yaml$/, ""), {
        password: adds && connection.address.password !== undefined,
      }),
    ];
    for (const note of notes) tell(`note: ${visible(note)}\n`);
    await writeOut(`${lines.map(visible).join("\n")}\n`);
    return 0;
  } finally {
    await connection.close();
  }
}
