// Tells what a write changed besides its own rows, and which database this is.
import { realpathSync } from "node:fs";
import type { Runner } from "../../sql/driver.ts";
import { raw } from "../../sql/fragment.ts";
import type { DatabaseId, Observer } from "../../sql/observer.ts";
import type { MeasuringDriver } from "./driver.ts";

async function identify(runner: Runner): Promise<DatabaseId> {
  const { rows } = await runner.run(raw("SELECT file FROM pragma_database_list WHERE name = 'main'"), { brief: true });
  const file = String(rows[0]![0] ?? "");
  if (file === "") return { id: crypto.randomUUID(), name: "a database in memory" };
  const path = realPath(file);
  return { id: path, name: path };
}

/** A file that was moved or removed while open can still be written to. */
function realPath(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    return file;
  }
}

export function sqliteObserver(runner: Runner, driver: MeasuringDriver): Observer {
  let database: DatabaseId | undefined;
  return {
    seesCascades: true,

    async database() {
      return database ??= await identify(runner);
    },

    async measure({ table, kind, work }) {
      try {
        await runner.watch("-- watch for changes", () => driver.measure({ step: "start", table: table.name, kind }));
        const own = await work();
        return await runner.watch("-- count the changes", () => driver.measure({ step: "finish", own }));
      } catch (error) {
        // This goes straight to the driver, since a cancelled call may run no more statements.
        if (driver.alive) await driver.measure({ step: "abandon" }).catch(() => {});
        throw error;
      }
    },
  };
}
