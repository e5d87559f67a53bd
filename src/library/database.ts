// The library's entry: `connect`, and the database that it gives.
import { RowlensError } from "../base/errors.ts";
import { Setting } from "../base/setting.ts";
import { type Profile, profileOf } from "../connection/config.ts";
import type { Hooks } from "../connection/hooks.ts";
import { argumentWording } from "../operations/argument_wording.ts";
import { OPEN_POLICY } from "../session/policy.ts";
import { Session } from "../session/session.ts";
import { LinkSettings } from "../spec/link_settings.ts";
import type { Address } from "../sql/driver.ts";
import type { Sql } from "../sql/fragment.ts";
import { Cursor } from "./cursor.ts";
import { type Data, Door, type Row, type Target } from "./door.ts";
import { Lens } from "./lens.ts";
import type {
  Guards,
  HistoryEntry,
  LensOptions,
  Params,
  SelectOptions,
  UndoOptions,
  WriteOptions,
  WriteResult,
} from "./options.ts";
import { Result } from "./result.ts";
import type { ApplyOptions, CopyOptions, DiffResult, PullResult, TableOptions } from "./sync_options.ts";
import { type HashOptions, TableHash } from "./table_hash.ts";

/** An address by its parts, as a profile in `rowlens.yaml` gives them. */
export interface Parts {
  url?: string;
  engine?: "postgres" | "mysql" | "mariadb" | "sqlite";
  host?: string;
  port?: number;
  database?: string;
  user?: string;
  password?: string;
  options?: Record<string, string>;
}

/** A URL, a DSN, a SQLite path or a profile's name; parts, with any replicas; or a driver's own open object. */
export type Source = string | (Parts & { replicas?: (string | (Parts & { weight?: number }))[] }) | { handle: unknown };

export interface ConnectOptions {
  config?: string;
  specs?: string;
  /** Show every link by its label, the further ones too. */
  allLinks?: boolean;
  /** The label of a table's rows, by the table's name. A list joins columns. */
  labels?: Record<string, string | string[]>;
  /** The parent of a `table.column`, or false to deny a link. */
  links?: Record<string, string | false>;
  readOnly?: boolean;
  /** Record writes in the history, as the command line does. */
  history?: boolean;
  /** Seconds that a statement may take. */
  timeout?: number;
  hooks?: Hooks | Hooks[];
}

/** One statement to run with many sets of values. */
export interface Prepared {
  query<T = Row>(params?: Params): Result<T>;
  execute(params?: Params): Promise<WriteResult>;
}

/** A config's `${NAME}` stands for a variable. In a program's own password it is just text. */
function unexpanded(parts: Parts): unknown {
  return JSON.parse(JSON.stringify(parts).replaceAll("${", () => "$${"));
}

function engineOfHandle(handle: unknown): Address["engine"] {
  const has = (method: string): boolean =>
    typeof (handle as Record<string, unknown> | undefined)?.[method] === "function";
  if (has("reserve")) return "postgres";
  if (has("exec") && has("prepare")) return "sqlite";
  if (has("execute") && !has("getConnection")) return "mysql";
  throw new RowlensError(
    "usage",
    "the handle is not one that rowlens can use",
    "Pass a postgres pool, one mysql2 connection, or a node:sqlite DatabaseSync.",
  );
}

function databaseOf(source: Source | undefined): string | Profile | undefined {
  if (typeof source !== "object") return source;
  if ("handle" in source) return { primary: { engine: engineOfHandle(source.handle), options: {} }, replicas: [] };
  return profileOf(new Setting(unexpanded(source), () => "connect"));
}

/**
 * Gives a database, which connects when it is first used. Without a source, it is the one that the command line would use.
 *
 * ```ts
 * import { connect } from "rowlens";
 * import assert from "node:assert";
 *
 * await using db = await connect(":memory:");
 * assert.equal(await db.query("select :a + :b", { a: 1, b: 2 }).value(), 3);
 * ```
 */
export async function connect(
  source?: Source,
  { readOnly, hooks = [], labels, links, history, ...options }: ConnectOptions = {},
): Promise<Database> {
  const handle = typeof source === "object" && "handle" in source ? source.handle : undefined;
  const db = databaseOf(source);
  const chain = [hooks].flat();
  const policy = { ...OPEN_POLICY, write: !readOnly };
  const given = new Setting({ labels, links }, () => "connect");
  const linkSettings = LinkSettings.of({ labels: given.get("labels"), links: given.get("links") });
  const session = await Session.open({
    ...options,
    db,
    handle,
    linkSettings,
    history: history ? "always" : undefined,
    door: "library",
    wording: argumentWording,
    policy,
    hooks: chain,
    longLived: true,
  });
  return new Database(session, chain);
}

/** A database. Its calls take turns on one connection, so they may be made at the same time. */
export class Database implements AsyncDisposable {
  readonly #door: Door;
  readonly #hooks: Hooks[];

  /** @internal */
  constructor(session: Session, hooks: Hooks[]) {
    this.#door = new Door(session);
    this.#hooks = hooks;
  }

  lens<T = Row>(target: Target, options: LensOptions = {}): Lens<T> {
    return new Lens(this.#door.to(target), options);
  }

  /** `key` may be any columns that are unique together. */
  async cursor(target: Target, { key }: { key?: string | string[] } = {}): Promise<Cursor> {
    const lens = new Lens(this.#door.to(target, { key: key === undefined ? undefined : [key].flat() }), { raw: true });
    return new Cursor(lens, await lens.describe());
  }

  hash<V = Data>(target: Target, options: HashOptions<V> = {}): TableHash<V> {
    return new TableHash(this.#door.to(target, { cache: options.cache }), options);
  }

  /** One statement that only reads. */
  query<T = Row>(sql: string | Sql, params?: Params, options: Pick<SelectOptions, "names" | "signal"> = {}): Result<T> {
    return new Result(() => this.#door.answer("query", { ...options, sql, params }), options);
  }

  execute(sql: string | Sql, params?: Params, guards: Guards = {}): Promise<WriteResult> {
    return this.#door.result("execute", { ...guards, sql, params });
  }

  prepare(sql: string): Prepared {
    return { query: (params) => this.query(sql, params), execute: (params) => this.execute(sql, params) };
  }

  /**
   * Keeps all that `work` does, or none of it if it throws. Every call made inside it joins the transaction,
   * and one inside another is a savepoint.
   */
  transaction<T>(work: (db: this) => Promise<T>): Promise<T> {
    return this.#door.session.transaction(() => work(this));
  }

  /** Runs `stdio`'s requests in one transaction. */
  batch(requests: Record<string, unknown>[], options: WriteOptions = {}): Promise<WriteResult> {
    return this.#door.result("batch", { ...options, requests });
  }

  /** Takes back the write that has this undo file or this id in the history, or with neither the latest. */
  undo(write?: string | number, options: UndoOptions = {}): Promise<WriteResult> {
    return this.#door.result("undo", { ...options, file: write });
  }

  /** The recorded writes to this database, newest first. */
  async history(options: { limit?: number } = {}): Promise<HistoryEntry[]> {
    return (await this.#door.result<{ rows: HistoryEntry[] }>("history", options)).rows;
  }

  /** Saves tables in a folder, or in a workbook if the name ends in `.xlsx`. */
  pull(folder: string, options: TableOptions = {}): Promise<PullResult> {
    return this.#door.result("pull", { ...options, folder });
  }

  /** What `apply` with `prune` would do. The source is a folder, a workbook, or another database's URL, file or profile. */
  diff(source: string, options: TableOptions = {}): Promise<DiffResult> {
    return this.#door.result("diff", { ...options, source });
  }

  /** Makes this database agree with a source, in one transaction. */
  apply(source: string, options: ApplyOptions = {}): Promise<WriteResult> {
    return this.#door.result("apply", { ...options, source });
  }

  /** Copies rows of this database to another, with the parents that are missing there. */
  copy(target: Target, options: CopyOptions): Promise<WriteResult> {
    return this.#door.to(target).result("copy", options);
  }

  /** With `estimates`, each has `estimated_rows`: the engine's estimate, or null where it has none. */
  async tables(
    options: { estimates?: boolean } = {},
  ): Promise<{ name: string; kind: "spec" | "table" | "view"; estimated_rows?: number | null }[]> {
    return (await this.#door.result<{ tables: Awaited<ReturnType<Database["tables"]>> }>("tables", options)).tables;
  }

  ping(): Promise<{ engine: string; version: string; milliseconds: number }> {
    return this.#door.result("ping");
  }

  /** Text as a string literal in this database's SQL. Binding a parameter is safer. */
  async quote(text: string | null): Promise<string> {
    return text === null ? "NULL" : (await this.#door.session.dialect()).quoteText(text);
  }

  async quoteName(name: string): Promise<string> {
    return (await this.#door.session.dialect()).quote(name);
  }

  /** Adds hooks to the end of the chain. */
  use(hooks: Hooks): this {
    this.#hooks.push(hooks);
    return this;
  }

  /** Disconnects, or hands back a driver's own object. A later call connects again. */
  close(): Promise<void> {
    return this.#door.session.close();
  }

  async reconnect(): Promise<void> {
    await this.close();
    await this.ping();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
