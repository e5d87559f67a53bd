import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";
import { RowlensError } from "../base/errors.ts";
import { Notes } from "../base/notes.ts";
import type { Cluster } from "../connection/cluster.ts";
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
import { admit, type Operation } from "./operation.ts";
import { batchText, rememberWrite } from "./page_writes.ts";
import type { Policy } from "./policy.ts";
import { Targets } from "./targets.ts";
import { wordedError, type Wording } from "./wording.ts";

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
  wording?: (policy: Policy, operation: Operation) => Wording;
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

export interface RunOptions<T> extends Pick<Call, "progress" | "onScreen" | "script" | "beforeCommit" | "onLasting"> {
  /** What an error calls an input, where that is not its key in the request. */
  nameOf?: (input: string) => string;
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

/** A request that the policy allows, parsed. */
interface Admitted {
  operation: Operation;
  args: Record<string, unknown>;
  profile: string | undefined;
}

async function connectionFor({ offline, access }: Operation, cluster: Cluster): Promise<Connection> {
  if (offline) return cluster.primary;
  return await (access === "read" ? cluster.forRead() : cluster.primary.open());
}

/** The lens that fails to find a path does not know that it was asked to have no links. */
function blamingRaw(error: RowlensError, { raw }: Record<string, unknown>): RowlensError {
  const isPath = error.code === "unknown_field" && String(error.details.field).includes(".");
  if (!isPath || String(raw) !== "true") return error;
  return error.with({ hint: "With --raw there are no links, and so no paths. Leave it out." });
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

  /** How this session's door says errors and notes. The command line takes them as they are written. */
  #wording(operation: Operation): Wording | undefined {
    return this.#options.wording?.(this.policy, operation);
  }

  async run<T>(operation: Operation, request: Record<string, unknown>, options: RunOptions<T>): Promise<T> {
    try {
      return await this.#run(operation, request, options);
    } catch (failure) {
      if (!(failure instanceof RowlensError)) throw failure;
      const error = blamingRaw(this.#hidesEngineText ? withoutEngineText(failure) : failure, request);
      const wording = this.#wording(operation);
      throw wording ? wordedError(error, wording) : error;
    }
  }

  async #run<T>(
    operation: Operation,
    { profile: given, ...request }: Record<string, unknown>,
    options: RunOptions<T>,
  ): Promise<T> {
    const args: Record<string, unknown> = await admit(operation, request, this, options.nameOf);
    const profile = given === undefined || given === null ? undefined : String(given);
    const spec = typeof args.target === "string" ? await this.targets.spec(args.target) : undefined;
    const database = this.databases.choose(profile, spec);
    const { cluster } = database;
    const attempt = async (): Promise<T> =>
      await this.#perform({ operation, args, profile }, await connectionFor(operation, cluster), options);
    return await this.#turns(database).take(async () => {
      try {
        return await attempt();
      } catch (error) {
        const mayRepeat = options.repeatable && operation.access === "read" && cluster.primary.transactions.depth === 0;
        if (mayRepeat && isFault(error, "lost")) return await attempt();
        throw error;
      }
    });
  }

  async #perform<T>(admitted: Admitted, connection: Connection, options: RunOptions<T>): Promise<T> {
    const { operation, args } = admitted;
    let writeId: number | undefined;
    const onRecorded = (entry: Recorded): void => {
      options.onRecorded?.(entry);
      if (!this.policy.page) return;
      writeId = entry.id;
      rememberWrite(this.policy, entry);
    };
    connection.signal = options.signal;
    try {
      options.onConnection?.(connection);
      const call = this.#callFor(admitted, connection, { ...options, onRecorded });
      const answer = withNotes(await operation.run(args, call), call.notes);
      if (answer.kind === "write" && writeId !== undefined) answer.summary.writeId = writeId;
      return await options.finish(answer, args);
    } finally {
      connection.signal = undefined;
      this.#answeredAt = performance.now();
    }
  }

  #callFor({ operation, args, profile }: Admitted, connection: Connection, options: RunOptions<unknown>): Call {
    const { progress, onScreen, script, beforeCommit, onLasting, signal } = options;
    const inBurst = operation.access === "read" && performance.now() - this.#answeredAt < BURST_GAP_MILLISECONDS;
    const wording = this.#wording(operation);
    return {
      targets: this.targets,
      cursors: this.cursors,
      hashes: this.hashes,
      profiles: this.databases.profiles,
      policy: options.limits ? { ...this.policy, ...options.limits } : this.policy,
      connection,
      lens: (target) => this.targets.lens(connection, target, inBurst),
      withDatabase: (other, work) => this.databases.withOther(other, { signal }, work),
      profile,
      progress,
      wording,
      notes: new Notes(options.onNote, wording && ((note) => wording.advice(note))),
      history: operation.access === "write" ? this.#historyFor(operation, args, options) : undefined,
      keepsHistory: this.#keepsHistory,
      onScreen,
      script,
      beforeCommit,
      onLasting,
    };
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
