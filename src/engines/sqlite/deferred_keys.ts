// SQLite checks a deferred foreign key only at COMMIT, so an earlier check counts broken keys before and after.
import type { Runner } from "../../sql/driver.ts";
import { faultError } from "../../sql/faults.ts";
import { raw } from "../../sql/fragment.ts";
import type { Table } from "../../sql/schema.ts";

const TABLES = "SELECT name FROM sqlite_schema WHERE type = 'table' AND sql LIKE '%INITIALLY%DEFERRED%'";
const BROKEN = "SELECT COUNT(*) FROM (SELECT 1 FROM json_each(?) t, pragma_foreign_key_check(t.value) LIMIT ?)";

/** Moves on with every change to the database. */
interface Moment {
  changes: number;
  versions: string;
}

interface Baseline {
  tables: string[];
  broken: number;
}

function isSame(a: Moment, b: Moment): boolean {
  return a.changes === b.changes && a.versions === b.versions;
}

export class DeferredKeys {
  readonly #runner: Runner;
  /** Running totals of the rows that were added and could replace none, by table. */
  readonly #added = new Map<string, number>();
  /** No key was broken before the last check's work, and that work either broke none or is to be rolled back. */
  #sound: { moment: Moment; baseline: Baseline } | undefined;

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  noteAdded({ name, intercepted }: Table, rows: number): void {
    if (!intercepted) this.#added.set(name, (this.#added.get(name) ?? 0) + rows);
  }

  /** Called when the transaction ends. */
  forget(): void {
    this.#sound = undefined;
    this.#added.clear();
  }

  async #now(): Promise<Moment> {
    const text = "SELECT total_changes(), schema_version, data_version FROM pragma_schema_version, pragma_data_version";
    const [changes, ...versions] = (await this.#runner.run(raw(text))).rows[0]!;
    return { changes: Number(changes), versions: String(versions) };
  }

  async #tables(): Promise<string[]> {
    return (await this.#runner.run(raw(TABLES))).rows.map(([name]) => String(name));
  }

  async #broken(tables: readonly string[], most = -1): Promise<number> {
    if (tables.length === 0) return 0;
    const { rows } = await this.#runner.run({ text: BROKEN, params: [JSON.stringify(tables), BigInt(most)] });
    return Number(rows[0]![0]);
  }

  async #baseline(now: Moment): Promise<Baseline> {
    if (this.#sound && isSame(this.#sound.moment, now)) return this.#sound.baseline;
    const tables = await this.#tables();
    return { tables, broken: await this.#broken(tables) };
  }

  /** New rows can break only their own table's keys, so where they are all that changed, the rest need no scan. */
  #suspects({ tables, broken }: Baseline, changes: number, addedBefore: ReadonlyMap<string, number>): string[] {
    const addedTo = (name: string): number => (this.#added.get(name) ?? 0) - (addedBefore.get(name) ?? 0);
    const added = [...this.#added.keys()].reduce((sum, name) => sum + addedTo(name), 0);
    return broken === 0 && added === changes ? tables.filter((name) => addedTo(name) > 0) : tables;
  }

  /** What it returns fails if more keys are broken by then. */
  async check(): Promise<() => Promise<void>> {
    const before = await this.#now();
    const baseline = await this.#baseline(before);
    const addedBefore = new Map(this.#added);
    return async () => {
      const after = await this.#now();
      const sameSchema = after.versions === before.versions;
      this.#sound = sameSchema && baseline.broken === 0 ? { moment: after, baseline } : undefined;
      if (isSame(before, after)) return;
      const tables = sameSchema
        ? this.#suspects(baseline, after.changes - before.changes, addedBefore)
        : await this.#tables();
      if (await this.#broken(tables, baseline.broken + 1) <= baseline.broken) return;
      throw faultError("foreign_key", { code: "787", message: "FOREIGN KEY constraint failed" });
    };
  }
}
