import { existsSync } from "node:fs";
import { quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import { parseAddress } from "../connection/address.ts";
import { Cluster } from "../connection/cluster.ts";
import { chooseDatabase, Config, type Profile, PROFILE_NAME } from "../connection/config.ts";
import { Connection, type ConnectionOptions } from "../connection/connection.ts";
import type { Spec } from "../spec/spec.ts";

/** Runs work one piece at a time, in the order of arrival. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  take<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(work);
    this.#last = result.then(() => {}, () => {});
    return result;
  }
}

export interface Database {
  cluster: Cluster;
  turns: Turns;
}

export interface DatabaseOptions extends ConnectionOptions {
  /** A URL, DSN, path or profile name, or a profile that is resolved already. */
  db?: string | Profile;
  config?: Config;
}

/** The databases that a session can reach, each made when first asked for. */
export class Databases {
  readonly #options: DatabaseOptions;
  readonly #made = new Map<string, Database>();

  constructor(options: DatabaseOptions) {
    this.#options = options;
  }

  /** The profiles that a request may choose. An operator who names one database offers no others. */
  get profiles(): string[] {
    const { db, config } = this.#options;
    return (config?.names ?? []).filter((name) => db === undefined || name === db);
  }

  #make(key: string, profile: () => Profile | undefined): Database | undefined {
    if (!this.#made.has(key)) {
      const resolved = profile();
      if (resolved) this.#made.set(key, { cluster: new Cluster(resolved, this.#options), turns: new Turns() });
    }
    return this.#made.get(key);
  }

  #nameOrAddress(profile: string | undefined): { name?: string; text?: string } {
    if (profile !== undefined) return { name: profile };
    const { db, config } = this.#options;
    return typeof db === "object" ? {} : chooseDatabase(db, config);
  }

  choose(profile: string | undefined, spec: Spec | undefined): Database {
    const { db, config } = this.#options;
    if (profile !== undefined && !this.profiles.includes(profile)) {
      const name = PROFILE_NAME.test(profile) ? quoted(profile) : "of that name";
      throw new RowlensError("usage", `there is no profile ${name}`, suggest(profile, this.profiles));
    }
    const { name, text } = this.#nameOrAddress(profile);
    function given(): Profile | undefined {
      if (typeof db === "object") return db;
      return text === undefined ? undefined : { primary: parseAddress(text), replicas: [] };
    }
    const database = name !== undefined
      ? this.#make(`profile ${name}`, () => config!.profile(name))
      : this.#make("default", given) ??
        this.#make(`spec ${spec?.name}`, () => spec?.address && { primary: spec.address, replicas: [] });
    if (database) return database;
    const hint = this.profiles.length > 0
      ? `Choose a profile (${this.profiles.join(", ")}), or set default in the config.`
      : "Pass --db, set ROWLENS_DB, or run rowlens init. rowlens demo makes a sample database.";
    throw new RowlensError("usage", "no database is given", hint);
  }

  /** Does work on a connection of its own to the primary of a database that a command names besides its own. */
  async withOther<T>(
    db: string,
    { signal }: { signal?: AbortSignal },
    work: (connection: Connection) => Promise<T>,
  ): Promise<T> {
    const config = this.#options.config ?? (PROFILE_NAME.test(db) ? await Config.load() : undefined);
    if (PROFILE_NAME.test(db) && !config?.names.includes(db) && !existsSync(db)) {
      const hint = config?.names.length ? suggest(db, config.names) : "Check the path, or give a database's URL.";
      throw new RowlensError("usage", `there is no folder, file or profile ${quoted(db)}`, hint);
    }
    const { name } = chooseDatabase(db, config);
    const address = name === undefined ? parseAddress(db) : config!.profile(name).primary;
    const connection = new Connection(address, { ...this.#options, handle: undefined });
    connection.signal = signal;
    try {
      return await work(await connection.open());
    } finally {
      await connection.close();
    }
  }

  async close(): Promise<void> {
    for (const { cluster } of this.#made.values()) await cluster.close();
  }
}
