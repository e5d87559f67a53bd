// What the rules for another program's settings are made of.
import { RowlensError } from "../base/errors.ts";
import { checkChoice } from "../engines/settings.ts";

/** How much protection is asked for, weakest first, in libpq's words. */
const TLS_LEVELS = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;
export type TlsLevel = typeof TLS_LEVELS[number];

const YES = ["true", "1", "yes", "on"];
const NO = ["false", "0", "no", "off"];

/** The engine's settings, as they are gathered. */
export class Translation {
  readonly options: Record<string, string> = {};
  /** The strongest protection that any setting asked for. */
  tls: TlsLevel | undefined;
  /** The server's parameters to set for the session. */
  readonly parameters = new Map<string, string>();
  readonly #given: Map<string, string>;

  constructor(given: Record<string, string>) {
    this.#given = new Map(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value]));
  }

  /** The address's value for a name in lower case. */
  given(name: string): string | undefined {
    return this.#given.get(name);
  }

  set(name: string, value: string): void {
    this.options[name] = value;
  }

  ask(level: TlsLevel | undefined): void {
    if (level && (!this.tls || TLS_LEVELS.indexOf(level) > TLS_LEVELS.indexOf(this.tls))) this.tls = level;
  }
}

export type Rule = (value: string, translation: Translation, name: string) => void;

export interface Terms {
  /** Names that have no effect here, with spaces between them. */
  passedOver: string[];
  rules: Record<string, Rule>;
  finish(translation: Translation): void;
}

export function isYes(name: string, value: string): boolean {
  return YES.includes(checkChoice(name, value.toLowerCase(), [...YES, ...NO]));
}

export function renamed(keyword: string): Rule {
  return (value, translation) => translation.set(keyword, value);
}

export function tlsSwitch(yes: TlsLevel | undefined, no?: TlsLevel): Rule {
  return (value, translation, name) => translation.ask(isYes(name, value) ? yes : no);
}

export function tlsChoice(levels: Record<string, TlsLevel | undefined>): Rule {
  return (value, translation, name) => translation.ask(levels[checkChoice(name, value, Object.keys(levels))]);
}

export const LIBPQ_LEVELS: Record<string, TlsLevel> = Object.fromEntries(TLS_LEVELS.map((level) => [level, level]));

/** `ssl` is a switch, a mode as asyncpg has it, or the TLS options of Node's drivers as JSON. */
export const sslRule: Rule = (value, translation, name) => {
  const [, verifies] = /^\{\s*"rejectUnauthorized"\s*:\s*(true|false)\s*\}$/.exec(value) ?? [];
  if (verifies) return translation.ask(verifies === "true" ? "verify-full" : "require");
  // The JSON may hold a key or its passphrase, which an error must not quote.
  if (value.startsWith("{")) {
    return refused("Give the TLS mode and files as settings of their own.")("", translation, name);
  }
  if (Object.hasOwn(LIBPQ_LEVELS, value)) return translation.ask(LIBPQ_LEVELS[value]);
  translation.ask(value === "" || isYes(name, value) ? "require" : "disable");
};

/** For a setting that matters, and that we cannot honour. Its value may be a secret. */
export function refused(hint: string): Rule {
  return (_value, _translation, name) => {
    throw new RowlensError("usage", `the setting ${name} is not supported as it is given`, hint);
  };
}
