// Reads rowlens.yaml, and chooses the database to use.
import { existsSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { env } from "node:process";
import { quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import type { Setting } from "../base/setting.ts";
import type { Address } from "../sql/driver.ts";
import { engineNamed, parseAddress } from "./address.ts";

export const CONFIG_FILE = "rowlens.yaml";
export const PROFILE_NAME = /^[\w-]+$/;
const PARTS = ["database", "host", "port", "user", "password"] as const;
const GENERAL_KEYS = ["labels", "links", "allLinks", "history"];

/** What the config says that holds for every database, also for one that is given by its address. */
export interface GeneralSettings {
  labels: Setting;
  links: Setting;
  allLinks: boolean;
  history: boolean;
}

export interface Profile {
  primary: Address;
  replicas: { address: Address; weight: number }[];
}

function expand(text: string, setting: Setting): string {
  return text.replace(/\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g, (_, name?: string, fallback?: string) => {
    if (name === undefined) return "${";
    const value = fallback === undefined ? env[name] : env[name] || fallback;
    if (value !== undefined) return value;
    throw setting.fail(`the environment variable ${name} is not set`, `Set it, or give a default: \${${name}:-value}.`);
  });
}

/** A URL is split before its references are filled in, so that a password from the environment needs no escaping. */
function urlOf(setting: Setting): Address {
  const text = setting.requiredText();
  try {
    if (!/^[\w+.-]+:/.test(text)) return parseAddress(expand(text, setting));
    const address = parseAddress(text);
    for (const part of PARTS) address[part] &&= expand(address[part], setting);
    for (const [name, value] of Object.entries(address.options)) address.options[name] = expand(value, setting);
    return address;
  } catch (error) {
    throw error instanceof RowlensError && error.code === "usage" ? setting.fail(error.message, error.hint) : error;
  }
}

/** An address as a URL, as parts, or as both. A replica inherits the parts that it leaves out. */
function addressOf(setting: Setting, inherited?: Address): Address {
  if (!setting.isMap) return urlOf(setting);
  const url = setting.get("url");
  const engine = setting.get("engine");
  const address: Address = url.given
    ? urlOf(url)
    : structuredClone(inherited) ?? { engine: engineNamed(engine.requiredText()), options: {} };
  for (const part of PARTS) {
    const text = setting.get(part).text();
    if (text !== undefined) address[part] = expand(text, setting.get(part));
  }
  for (const [name, value] of setting.get("options").entries()) {
    address.options[name] = expand(value.requiredText(), value);
  }
  return address;
}

export function profileOf(setting: Setting): Profile {
  const keys = ["url", "engine", ...PARTS, "options"];
  if (!setting.isMap) return { primary: addressOf(setting), replicas: [] };
  const primary = addressOf(setting.only([...keys, "replicas"]));
  const replicas = setting.get("replicas").items().map((replica) => ({
    address: addressOf(replica.isMap ? replica.only([...keys, "weight"]) : replica, primary),
    weight: (replica.isMap ? replica.get("weight").number() : undefined) ?? 1,
  }));
  return { primary, replicas };
}

/** `rowlens.yaml`. A profile is read only when it is used, so one's missing variable does not stop the others. */
export class Config {
  readonly #file: string;
  readonly #root: Setting;

  private constructor(file: string, root: Setting) {
    this.#file = file;
    this.#root = root.only(["default", "profiles", "specs", ...GENERAL_KEYS]);
    for (const [name, profile] of root.get("profiles").entries()) {
      if (!PROFILE_NAME.test(name)) {
        throw profile.fail(`${quoted(name)} cannot name a profile`, "Use letters, digits, _ and -.");
      }
    }
  }

  static async load(file?: string): Promise<Config | undefined> {
    if (file === undefined && !existsSync(CONFIG_FILE)) return undefined;
    return new Config(file ?? CONFIG_FILE, (await import("../base/document.ts")).readDocument(file ?? CONFIG_FILE));
  }

  /** The general settings of the config in the working folder, which is parsed only if it may have some. */
  static async generalHere(): Promise<GeneralSettings | undefined> {
    let text: string;
    try {
      // Without its zeros, UTF-16 spells the keys as ASCII does.
      text = readFileSync(CONFIG_FILE, "latin1").replaceAll("\0", "");
    } catch {
      return undefined;
    }
    const mayHaveSome = new RegExp(`\\b(${GENERAL_KEYS.join("|")})["']?\\s*:`).test(text);
    return mayHaveSome ? (await Config.load())?.general : undefined;
  }

  get general(): GeneralSettings {
    const root = this.#root;
    return {
      labels: root.get("labels"),
      links: root.get("links"),
      allLinks: root.get("allLinks").flag(),
      history: !root.get("history").given || root.get("history").flag(),
    };
  }

  #beside(path: string): string {
    return isAbsolute(path) || path === ":memory:" ? path : join(dirname(this.#file), path);
  }

  get names(): string[] {
    return this.#root.get("profiles").entries().map(([name]) => name);
  }

  /** The profile that `default` names, else the one called default, else the only one. */
  get defaultName(): string | undefined {
    const { names } = this;
    return this.#root.get("default").choice(names) ?? names.find((name) => name === "default" || names.length === 1);
  }

  get specs(): string | undefined {
    const folder = this.#root.get("specs").text();
    return folder && this.#beside(folder);
  }

  profile(name: string): Profile {
    const setting = this.#root.get("profiles").get(name);
    if (!setting.given) {
      throw new RowlensError("usage", `there is no profile ${quoted(name)}`, suggest(name, this.names));
    }
    const profile = profileOf(setting);
    for (const address of [profile.primary, ...profile.replicas.map((replica) => replica.address)]) {
      if (address.engine === "sqlite" && address.database) address.database = this.#beside(address.database);
    }
    return profile;
  }
}

/** The database to use: `db`, else ROWLENS_DB, else the config's default profile, else DATABASE_URL. */
export function chooseDatabase(db: string | undefined, config: Config | undefined): { name?: string; text?: string } {
  const given = db ?? (env.ROWLENS_DB || undefined) ?? config?.defaultName ?? (env.DATABASE_URL || undefined);
  if (given === undefined) return {};
  const named = config && PROFILE_NAME.test(given) && (config.names.includes(given) || !existsSync(given));
  return named ? { name: given } : { text: given };
}
