import { RowlensError } from "../base/errors.ts";
import type { Dialect } from "../sql/dialect.ts";
import type {
  Address,
  Batch,
  BulkWriter,
  CatalogReader,
  Engine,
  OpenOptions,
  Reply,
  Runner,
  RunOptions,
  Scanner,
} from "../sql/driver.ts";
import { render, Sql, type Statement } from "../sql/fragment.ts";
import type { Observer } from "../sql/observer.ts";
import type { Cell } from "../values/types.ts";
import { type Hooks, runHooks, type StatementEvent } from "./hooks.ts";
import { Spool } from "./spool.ts";
import { Transactions } from "./transactions.ts";
import { Watch } from "./watch.ts";

export interface ConnectionOptions extends OpenOptions {
  timeout?: number;
  hooks: Hooks[];
}

const ENGINE_MODULES = {
  postgres: () => import("../engines/postgres/engine.ts"),
  mysql: () => import("../engines/mysql/engine.ts"),
  sqlite: () => import("../engines/sqlite/engine.ts"),
};

async function inEngineTerms(address: Address): Promise<Address> {
  if (address.engine === "sqlite" || Object.keys(address.options).length === 0) return address;
  return (await import("./foreign_settings.ts")).translated(address);
}

/** One database, opened when first needed and again when lost. Every statement passes its timeout and hooks. */
export class Connection implements Runner {
  readonly address: Address;
  readonly transactions: Transactions = new Transactions(this);
  /** Cancels the statements of the call in progress. */
  signal: AbortSignal | undefined;
  readonly #options: ConnectionOptions;
  #engine: (Engine & { reader: CatalogReader; writer: BulkWriter; watcher?: Observer }) | undefined;
  #reading: Spool<unknown> | undefined;

  constructor(address: Address, options: ConnectionOptions) {
    this.address = address;
    this.#options = options;
  }

  get alive(): boolean {
    return this.#engine?.driver.alive ?? false;
  }

  get blocks(): boolean {
    return this.#engine?.driver.blocks ?? false;
  }

  /** Each statement has only so long to run. */
  get hasTimeout(): boolean {
    return Boolean(this.#options.timeout);
  }

  get dialect(): Dialect {
    return this.#engine!.dialect;
  }

  get catalog(): CatalogReader {
    return this.#engine!.reader;
  }

  get bulk(): BulkWriter {
    return this.#engine!.writer;
  }

  /** Connects, unless connected. Inside a transaction a lost connection stays lost. */
  async open(): Promise<this> {
    this.transactions.checkUsable();
    if (this.alive) return this;
    await this.close();
    const { open } = await ENGINE_MODULES[this.address.engine]();
    const { interruptible, timeout, handle, pooled } = this.#options;
    const engine = await open(await inEngineTerms(this.address), {
      handle,
      pooled,
      interruptible: interruptible || Boolean(timeout),
    });
    this.#engine = { ...engine, reader: engine.catalog(this), writer: engine.bulk(this) };
    return this;
  }

  async close(): Promise<void> {
    this.transactions.abandon();
    await this.#reading?.return().catch(() => {});
    await this.#engine?.driver.close();
  }

  forgetStatements(): void {
    this.#engine?.driver.forgetStatements?.();
  }

  #prepare(statement: Sql | Statement): StatementEvent {
    const { text, params } = statement instanceof Sql ? render(statement, this.dialect) : statement;
    const event = { sql: text, params };
    for (const stage of ["beforePrepare", "afterPrepare", "beforeExecute"] as const) {
      runHooks(this.#options.hooks, stage, event);
    }
    return event;
  }

  #finish(event: StatementEvent, watch: Watch, error?: unknown): void {
    event.milliseconds = watch.spent;
    if (error instanceof RowlensError) event.error = error;
    runHooks(this.#options.hooks, "debug", event);
    runHooks(this.#options.hooks, error ? "error" : "afterExecute", event);
  }

  #watcher(): Watch {
    return new Watch(this.#engine!.driver, { timeout: this.#options.timeout, signal: this.signal });
  }

  async #observed<T>(event: StatementEvent, watch: Watch, work: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await watch.wait(work);
    } catch (error) {
      this.#finish(event, watch, error);
      throw error;
    }
    this.#finish(event, watch);
    return result;
  }

  /** Frees the connection of a result that is still being read. */
  async settle(): Promise<void> {
    await this.#reading?.drain();
    this.#reading = undefined;
  }

  async run(statement: Sql | Statement, options?: RunOptions): Promise<Reply> {
    if (this.#reading) await this.settle();
    const event = this.#prepare(statement);
    const reply = await this.#observed(event, this.#watcher(), async () => {
      const reply = await this.#engine!.driver.run({ text: event.sql, params: event.params }, options);
      event.rowCount = reply.count;
      return reply;
    });
    if (reply.columns.length > 0) {
      for (const stage of ["beforeFetch", "afterFetch"] as const) runHooks(this.#options.hooks, stage, event);
    }
    return reply;
  }

  async runMany(text: string, params: Cell[][]): Promise<number> {
    await this.settle();
    const event = this.#prepare({ text, params: params.length === 1 ? params[0]! : [] });
    const lists = params.length === 1 ? [event.params] : params;
    return await this.#observed(event, this.#watcher(), async () => {
      event.rowCount = await this.#engine!.driver.runMany(event.sql, lists);
      return event.rowCount;
    });
  }

  async watch<T>(text: string, work: () => Promise<T>): Promise<T> {
    await this.settle();
    return await this.#observed(this.#prepare({ text, params: [] }), this.#watcher(), work);
  }

  /** Runs transaction control, which is never cancelled and which hooks may log but not change. */
  async control(text: string): Promise<void> {
    const started = performance.now();
    await this.#engine!.driver.run({ text, params: [] });
    runHooks(this.#options.hooks, "debug", { sql: text, params: [], milliseconds: performance.now() - started });
  }

  /** Streams a result. With `readOnly`, the engine refuses any change and whatever happened is rolled back. */
  stream(statement: Sql | Statement, { readOnly = false } = {}): Promise<Spool<Batch>> {
    const source = (event: StatementEvent): AsyncGenerator<Batch> =>
      this.#engine!.driver.stream({ text: event.sql, params: event.params });
    return this.#streamFrom(statement, { readOnly, source });
  }

  watchStream<T extends object>(
    statement: Statement,
    source: (statement: Statement) => AsyncGenerator<T>,
  ): Promise<Spool<T>> {
    return this.#streamFrom(statement, { readOnly: false, source: ({ sql, params }) => source({ text: sql, params }) });
  }

  /** Only a write that is recorded or tried out needs this, so it is loaded then. */
  async observer(): Promise<Observer> {
    const engine = this.#engine!;
    return engine.watcher ??= await engine.observer(this);
  }

  async scanner(query: Parameters<Scanner>[0]): ReturnType<Scanner> {
    return await (await this.#engine!.scanner(this))(query);
  }

  async #streamFrom<T extends object>(
    statement: Sql | Statement,
    { readOnly, source }: { readOnly: boolean; source: (event: StatementEvent) => AsyncGenerator<T> },
  ): Promise<Spool<T>> {
    await this.settle();
    const event = this.#prepare(statement);
    const fetched = this.#fetch(event, this.#watcher(), source(event));
    const spool = new Spool(readOnly ? this.transactions.reading(fetched) : fetched);
    this.#reading = spool;
    return spool;
  }

  async *#fetch<T extends object>(event: StatementEvent, watch: Watch, source: AsyncGenerator<T>): AsyncGenerator<T> {
    const { hooks } = this.#options;
    let total = 0;
    let failure: unknown;
    try {
      while (true) {
        runHooks(hooks, "beforeFetch", event);
        const { done, value } = await watch.wait(() => source.next());
        if (done) return;
        event.rowCount = (value as Partial<Batch>).rows?.length ?? 0;
        total += event.rowCount;
        runHooks(hooks, "afterFetch", event);
        yield value;
      }
    } catch (error) {
      failure = error;
      throw error;
    } finally {
      await source.return(undefined).catch(() => {});
      event.rowCount = total;
      this.#finish(event, watch, failure);
    }
  }
}
