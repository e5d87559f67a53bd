import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";
import { RowlensError } from "../base/errors.ts";
import { Notes } from "../base/notes.ts";
import { Config, type GeneralSettings, type Profile, PROFILE_NAME } from "../connection/config.ts";
import type { Connection } from "../connection/connection.ts";
import type { Hooks } from "../connection/hooks.ts";
import { HashCaches } from "../read/hash_cache.ts";
import { LinkSettings } from "../spec/link_settings.ts";
import { SpecFolder } from "../spec/spec_folder.ts";
import type { Dialect } from "../sql/dialect.ts";
import { isFault, withoutEngineText } from "../sql/faults.ts";
import { historyRoot, type HistorySettings, type Recorded } from "../write/undo/history/settings.ts";
import { type Answer, withNotes } from "./answer.ts";
import type { Call } from "./call.ts";
import { Cursors } from "./cursors.ts";
import { type Database, Databases, Turns } from "./databases.ts";
import { withFittingHint } from "./hints.ts";
import { admit, type Operation } from "./operation.ts";
import { batchText, rememberWrite } from "./page_writes.ts";
import type { Policy } from "./policy.ts";
import { Targets } from "./targets.ts";

/** A read that comes this soon after the last answer trusts the lenses that are kept. */
const BURST_GAP_MILLISECONDS = 2;

export interface SessionOptions {
  db?: string | Profile;
  config?: string;
  specs?: string;
  /** These win over the config's. */
  linkSettings?: LinkSettings;
  allLinks?: boolean;
  /** Record writes in the history: always, or unless the environment or the config turns that off. */
  history?: "always" | "by default";
  /** What the history says that writes came through, where a call gives no command of its own. */
  door?: string;
  policy: Policy;
  timeout?: number;
  hooks: Hooks[];
  handle?: unknown;
  interruptible?: boolean;
  /** It serves many calls, between which the schema can change. */
  longLived?: boolean;
  /** It is one of a pool. Its caches of rows would miss what the others write, so it keeps none. */
  pooled?: boolean;
  /** Called for a spec that asks for its statements to be logged. */
  onDebugSpec?: () => void;
}

export interface RunOptions<T> extends Pick<Call, "progress" | "onScreen" | "script" | "beforeCommit"> {
  /** Caps for this call, in place of the policy's. */
  limits?: Pick<Policy, "caps">;
  onNote?: (note: string) => void;
  /** What the history calls a write. */
  command?: string;
  onRecorded?: HistorySettings["onRecorded"];
  signal?: AbortSignal;
  onConnection?: (connection: Connection) => void;
  /** Takes the answer while the call still has its turn on the connection. */
  finish(answer: Answer, args: Record<string, unknown>): T | Promise<T>;
  /** `finish` has no effects, so a read may run again if its connection turns out to be lost. */
  repeatable?: boolean;
}

/** The one way in to the operations: it checks each request against the policy and gives it a connection. */
export class Session {
  readonly policy: Policy;
  readonly targets: Targets;
  readonly databases: Databases;
  readonly cursors: Cursors = new Cursors();
  /** A process that ends after one call has no use for a cache. */
  readonly hashes: HashCaches | undefined;
  readonly #options: SessionOptions;
  readonly #keepsHistory: boolean;
  /** Calls made inside a library transaction take turns among themselves. */
  readonly #inside = new AsyncLocalStorage<{ turns: Turns; ended: boolean }>();

  #answeredAt = -Infinity;

  private constructor(options: SessionOptions, config: Config | undefined, general: GeneralSettings | undefined) {
    const { policy, longLived = false } = options;
    this.#options = options;
    this.policy = policy;
    const isTurnedOff = /^(0|false|no|off)$/i.test(process.env.ROWLENS_HISTORY ?? "") || general?.history === false;
    this.#keepsHistory = options.history === "always" || (options.history === "by default" && !isTurnedOff);
    this.targets = new Targets(new SpecFolder(options.specs ?? config?.specs), {
      policy,
      watching: longLived,
      onDebugSpec: options.onDebugSpec,
      settings: (options.linkSettings ?? LinkSettings.NONE).over(LinkSettings.of(general ?? {})),
      allLinks: options.allLinks ?? general?.allLinks ?? false,
    });
    this.databases = new Databases({ ...options, config, interruptible: policy.served || options.interruptible });
    this.hashes = longLived && !options.pooled ? new HashCaches() : undefined;
  }

  static async open(options: SessionOptions): Promise<Session> {
    // An address needs no profile, and a run that has one should not pay for reading YAML.
    const { db = process.env.ROWLENS_DB || undefined } = options;
    const addressed = options.config === undefined && db !== undefined &&
      (typeof db === "object" || !PROFILE_NAME.test(db));
    if (addressed) return new Session({ ...options, db }, undefined, await Config.generalHere());
    const config = await Config.load(options.config);
    return new Session(options, config, config?.general);
  }

  #turns(database: Database): Turns {
    const inside = this.#inside.getStore();
    if (!inside?.ended) return inside?.turns ?? database.turns;
    throw new RowlensError(
      "usage",
      "a call was made in a transaction that has ended",
      "Await every call inside the transaction.",
    );
  }

  async run<T>(operation: Operation, request: Record<string, unknown>, options: RunOptions<T>): Promise<T> {
    if (!this.policy.page) return await this.#run(operation, request, options);
    const { adviceForPage, errorForPage } = await import("./page_wording.ts");
    try {
      return await this.#run(operation, request, { ...options, reword: adviceForPage });
    } catch (error) {
      throw error instanceof RowlensError ? errorForPage(error) : error;
    }
  }

  async #run<T>(
    operation: Operation,
    { profile, ...request }: Record<string, unknown>,
    options: RunOptions<T> & { reword?: (note: string) => string },
  ): Promise<T> {
    const args: Record<string, unknown> = await admit(operation, request, this);
    const name = profile === undefined || profile === null ? undefined : String(profile);
    const database = this.databases.choose(
      name,
      typeof args.target === "string" ? await this.targets.spec(args.target) : undefined,
    );
    const { cluster } = database;
    const attempt = async (): Promise<T> => {
      const connection = operation.offline
        ? cluster.primary
        : await (operation.access === "read" ? cluster.forRead() : cluster.primary.open());
      connection.signal = options.signal;
      try {
        options.onConnection?.(connection);
        const { progress, onScreen, script, beforeCommit } = options;
        const notes = new Notes(options.onNote, options.reword);
        const inBurst = operation.access === "read" && performance.now() - this.#answeredAt < BURST_GAP_MILLISECONDS;
        const lens: Call["lens"] = (target) => this.targets.lens(connection, target, inBurst);
        let writeId: number | undefined;
        const onRecorded = (entry: Recorded): void => {
          options.onRecorded?.(entry);
          if (!this.policy.page) return;
          writeId = entry.id;
          rememberWrite(this.policy, entry);
        };
        const call = {
          targets: this.targets,
          cursors: this.cursors,
          hashes: this.hashes,
          profiles: this.databases.profiles,
          policy: options.limits ? { ...this.policy, ...options.limits } : this.policy,
          connection,
          lens,
          withDatabase: <R>(other: string, work: (connection: Connection) => Promise<R>): Promise<R> =>
            this.databases.withOther(other, { signal: options.signal }, work),
          profile: name,
          progress,
          notes,
          history: operation.access === "write"
            ? this.#historyFor(operation, args, { ...options, onRecorded })
            : undefined,
          keepsHistory: this.#keepsHistory,
          onScreen,
          script,
          beforeCommit,
        };
        const answer = withNotes(await operation.run(args, call), notes);
        if (answer.kind === "write" && writeId !== undefined) answer.summary.writeId = writeId;
        return await options.finish(answer, args);
      } finally {
        connection.signal = undefined;
        this.#answeredAt = performance.now();
      }
    };
    async function attemptOrRepeat(): Promise<T> {
      try {
        return await attempt();
      } catch (error) {
        const mayRepeat = options.repeatable && operation.access === "read" && cluster.primary.transactions.depth === 0;
        if (mayRepeat && isFault(error, "lost")) return await attempt();
        throw error;
      }
    }
    const turns = this.#turns(database);
    try {
      return await turns.take(attemptOrRepeat);
    } catch (error) {
      if (!(error instanceof RowlensError)) throw error;
      throw withFittingHint(this.#hidesEngineText ? withoutEngineText(error) : error, args, this.policy);
    }
  }

  #historyFor(
    { name }: Operation,
    { target, requests, writeId }: Record<string, unknown>,
    { command, onRecorded }: RunOptions<unknown>,
  ): HistorySettings | undefined {
    if (!this.#keepsHistory) return undefined;
    // A program's own spec has no name that a person would know.
    const subject = typeof target === "string" && !target.startsWith("\0") ? target : writeId;
    const named = subject === undefined ? name : `${name} ${subject}`;
    const text = this.policy.page && Array.isArray(requests) ? batchText(requests) : named;
    return { root: historyRoot(), command: command ?? `${text} (${this.#options.door})`, onRecorded };
  }

  /** The engine's own words can quote what a spec hides. */
  get #hidesEngineText(): boolean {
    return this.policy.served && !this.policy.sql && this.targets.specs.names.length > 0;
  }

  dialect(): Promise<Dialect> {
    const database = this.databases.choose(undefined, undefined);
    return this.#turns(database).take(async () => (await database.cluster.primary.open()).dialect);
  }

  /** Runs work in one transaction, which every call made from inside it joins. Calls from outside wait. */
  transaction<T>(work: () => Promise<T>): Promise<T> {
    const database = this.databases.choose(undefined, undefined);
    return this.#turns(database).take(() =>
      database.cluster.primary.transactions.run(async () => {
        const inside = { turns: new Turns(), ended: false };
        try {
          return await this.#inside.run(inside, work);
        } finally {
          await inside.turns.take(() => {
            inside.ended = true;
            return Promise.resolve();
          });
        }
      }).catch((error) => {
        this.hashes?.clear();
        throw error;
      })
    );
  }

  /** Closes every connection, which rolls back any open transaction. A later call connects again. */
  async close(): Promise<void> {
    await this.cursors.closeAll();
    await this.databases.close();
  }
}
