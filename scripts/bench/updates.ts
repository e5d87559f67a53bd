// Updates of many rows, against the same UPDATE in the engine's client.
import assert from "node:assert/strict";
import { join } from "node:path";
import { type Contest, type Sample, timed } from "./measure.ts";
import type { Stage } from "./stage.ts";

/** Each side has a copy of the items, so that both start from the same rows and the items stay as they are. */
export async function* updates({ db, size, folder }: Stage): AsyncGenerator<Contest> {
  const tables = ["our_item", "their_item"];
  // Half of the rows are enough on a server, where each takes far longer.
  const rows = db.engine === "sqlite" ? size.rows : Math.max(size.rows >> 1, Math.min(size.rows, 100_000));
  for (const table of tables) {
    await db.sql(`CREATE TABLE ${table} (id INTEGER PRIMARY KEY, name VARCHAR(60), qty INTEGER, price DECIMAL(10,2));
      INSERT INTO ${table} SELECT id, name, qty, price FROM item WHERE id <= ${rows};`);
  }
  await db.analyze(tables.join());
  const checksum = (table: string): Promise<string> =>
    db.sql(`SELECT SUM(qty * (id % 83)), SUM(ROUND(price * 100) * (id % 7)), SUM(LENGTH(name)) FROM ${table};`);

  const works = [
    { work: "an integer", args: ["--all", "--set", "qty = qty + 1"], set: "qty = qty + 1" },
    {
      work: "a decimal, by a filter",
      args: ["--where", "qty >= 500", "--set", "price = price + 0.25"],
      set: "price = price + 0.25 WHERE qty >= 500",
    },
    { work: "a pair, by a filter", args: ["--where", "qty < 500", "name=sold"], set: "name = 'sold' WHERE qty < 500" },
  ];
  for (const { work, args, set } of works) {
    // A second build would find the work done, so each run starts from the same names.
    const prepared = async (table: string, run: () => Promise<Sample>): Promise<Sample> => {
      if (set.startsWith("name")) await db.sql(`UPDATE ${table} SET name = 'held' WHERE name = 'sold';`);
      return await run();
    };
    yield {
      work: `Update ${work}, ${rows} rows, ${db.title}`,
      peer: `\`${db.client[0]}\``,
      target: 1.5,
      runs: db.engine === "sqlite" ? 3 : 1,
      shared: false,
      ours: (program) =>
        prepared(
          "our_item",
          () =>
            timed({
              command: [...program, "--db", db.url, "update", "our_item", ...args],
              output: join(folder, "ours"),
            }),
        ),
      theirs: () => prepared("their_item", () => timed(db.script(`UPDATE their_item SET ${set};`))),
      check: async () => assert.equal(await checksum("our_item"), await checksum("their_item")),
    };
  }
  for (const table of tables) await db.sql(`DROP TABLE ${table};`);
}
