import type { StatementSync } from "node:sqlite";

const MOST_IN_MEMORY = 50_000;

/** The names of the rows that an undo has put back. Once they are many, they go to a temporary database. */
export class RestoredRows {
  readonly #latest = new Set<string>();
  #stored: { add: StatementSync; find: StatementSync } | undefined;

  has(name: string): boolean {
    return this.#latest.has(name) || this.#stored?.find.get(name) !== undefined;
  }

  async add(name: string): Promise<void> {
    if (this.#latest.add(name).size < MOST_IN_MEMORY) return;
    if (!this.#stored) {
      const database = new (await import("node:sqlite")).DatabaseSync("");
      database.exec("PRAGMA journal_mode = OFF; CREATE TABLE restored (name PRIMARY KEY) WITHOUT ROWID; BEGIN");
      this.#stored = {
        add: database.prepare("INSERT OR IGNORE INTO restored SELECT value FROM json_each(?)"),
        find: database.prepare("SELECT 1 FROM restored WHERE name = ?"),
      };
    }
    this.#stored.add.run(JSON.stringify([...this.#latest]));
    this.#latest.clear();
  }
}
