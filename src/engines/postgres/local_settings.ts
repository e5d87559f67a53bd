// Keeps a connection's schema and its spelling of values, also behind a pooler that cannot carry those settings.
import type { Buffer } from "node:buffer";
import type { Batch, Reply, RunOptions } from "../../sql/driver.ts";
import { cannotConnect } from "../../sql/faults.ts";
import type { Statement } from "../../sql/fragment.ts";
import type { Cell } from "../../values/types.ts";
import { PostgresDriver } from "./driver.ts";
import type { Login } from "./login.ts";
import { SPELLINGS } from "./settings.ts";

type Link = Pick<Login, "sql" | "end" | "pinned">;

/**
 * A pooler may give each transaction another backend, and hands that backend on to other clients. So settings are made
 * in each transaction, for that one alone, and a statement that has no transaction is given one.
 */
class LocalSettingsDriver extends PostgresDriver {
  readonly #settings: readonly string[];
  #inTransaction = false;

  constructor({ sql, end }: Link, settings: readonly string[]) {
    super(sql, end);
    this.#settings = settings;
  }

  async #begin(text: string): Promise<Reply> {
    const reply = await super.run({ text, params: [] });
    this.#inTransaction = true;
    for (const setting of this.#settings) await super.run({ text: setting, params: [] });
    return reply;
  }

  #end(text: string): Promise<Reply> {
    this.#inTransaction = false;
    return super.run({ text, params: [] });
  }

  async #abandon(): Promise<void> {
    if (this.#inTransaction && this.alive) await this.#end("ROLLBACK").catch(() => {});
  }

  async #within<T>(work: () => Promise<T>): Promise<T> {
    if (this.#inTransaction) return await work();
    try {
      await this.#begin("BEGIN");
      const result = await work();
      await this.#end("COMMIT");
      return result;
    } finally {
      await this.#abandon();
    }
  }

  async *#streamWithin<T>(items: AsyncGenerator<T>): AsyncGenerator<T> {
    if (this.#inTransaction) return yield* items;
    try {
      await this.#begin("BEGIN");
      yield* items;
      await this.#end("COMMIT");
    } finally {
      await this.#abandon();
    }
  }

  override run(statement: Statement, options?: RunOptions): Promise<Reply> {
    if (/^(BEGIN|START TRANSACTION)\b/.test(statement.text)) return this.#begin(statement.text);
    if (/^(COMMIT|ROLLBACK)$/.test(statement.text)) return this.#end(statement.text);
    return this.#within(() => super.run(statement, options));
  }

  override runMany(text: string, params: Cell[][]): Promise<number> {
    return this.#within(() => super.runMany(text, params));
  }

  override stream(statement: Statement): AsyncGenerator<Batch> {
    return this.#streamWithin(super.stream(statement));
  }

  override copyIn(text: string, pieces: Iterable<string>): Promise<number> {
    return this.#within(() => super.copyIn(text, pieces));
  }

  override copyOut(text: string): AsyncGenerator<Buffer> {
    return this.#streamWithin(super.copyOut(text));
  }
}

async function valueOf(driver: PostgresDriver, text: string): Promise<Cell | undefined> {
  return (await driver.run({ text, params: [] })).rows[0]?.[0];
}

/** The statements that would pin each spelling that the server has another way. Any float digits above 0 are exact. */
async function unpinned(driver: PostgresDriver): Promise<string[]> {
  const text = `SELECT format('SET LOCAL %s TO %L', key, value) FROM json_each_text($1::json) WHERE CASE key
    WHEN 'extra_float_digits' THEN current_setting(key)::int < 1 ELSE current_setting(key) <> value END`;
  return (await driver.run({ text, params: [JSON.stringify(SPELLINGS)] })).rows.map(String);
}

/** A pooler can be set to drop the path without a word, so the server is asked whether it arrived. */
async function pathArrived(driver: PostgresDriver, path: string): Promise<boolean> {
  const text = "SELECT setting FROM pg_settings WHERE name = 'search_path' AND source = 'client'";
  return await valueOf(driver, text) === path;
}

/** A driver whose statements spell values in our way, and look for tables in the path's schemas if there is one. */
export async function driverWithSettings(link: Link, path?: string): Promise<PostgresDriver> {
  const plain = new PostgresDriver(link.sql, link.end);
  try {
    const missing = link.pinned ? [] : await unpinned(plain);
    if (path !== undefined && !await pathArrived(plain, path)) missing.push(`SET LOCAL search_path TO ${path}`);
    const driver = missing.length === 0 ? plain : new LocalSettingsDriver(link, missing);
    if (path === undefined || await valueOf(driver, "SELECT current_schema()") !== null) return driver;
    const hint = "Check the schema in the address, and that the role has USAGE on it.";
    throw cannotConnect("PostgreSQL", `there is no schema ${path} that this role may use`, hint);
  } catch (error) {
    await link.end();
    throw error;
  }
}
