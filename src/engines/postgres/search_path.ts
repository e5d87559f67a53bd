// Keeps a connection in the schema that its address chose, also behind a pooler that cannot carry the setting.
import type { Buffer } from "node:buffer";
import type { Batch, Reply, RunOptions } from "../../sql/driver.ts";
import { cannotConnect } from "../../sql/faults.ts";
import type { Statement } from "../../sql/fragment.ts";
import type { Cell } from "../../values/types.ts";
import { PostgresDriver } from "./driver.ts";
import type { Login } from "./login.ts";

/**
 * A pooler may give each transaction another backend, and hands that backend on to other clients. So the path is set
 * in each transaction, for that one alone, and a statement that has no transaction is given one.
 */
class LocalPathDriver extends PostgresDriver {
  readonly #path: string;
  #inTransaction = false;

  constructor({ sql, end }: Login, path: string) {
    super(sql, end);
    this.#path = path;
  }

  async #begin(text: string): Promise<Reply> {
    const reply = await super.run({ text, params: [] });
    this.#inTransaction = true;
    await super.run({ text: `SET LOCAL search_path TO ${this.#path}`, params: [] });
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

/** A driver whose statements look for tables in these schemas. */
export async function driverWithPath(login: Login, path: string): Promise<PostgresDriver> {
  const plain = new PostgresDriver(login.sql, login.end);
  try {
    // A pooler can be set to drop the setting without a word, so the server is asked whether it arrived.
    const arrived = await valueOf(
      plain,
      "SELECT setting FROM pg_settings WHERE name = 'search_path' AND source = 'client'",
    );
    const driver = arrived === path ? plain : new LocalPathDriver(login, path);
    if (await valueOf(driver, "SELECT current_schema()") !== null) return driver;
    const hint = "Check the schema in the address, and that the role has USAGE on it.";
    throw cannotConnect("PostgreSQL", `there is no schema ${path} that this role may use`, hint);
  } catch (error) {
    await login.end();
    throw error;
  }
}
