import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Scratch } from "./scratch.ts";

/** The public Chinook sample is not part of the project. ROWLENS_TEST_CHINOOK names a folder with its SQL for each engine. */
const FOLDER = Deno.env.get("ROWLENS_TEST_CHINOOK") ?? "";
export const WITH_CHINOOK = { ignore: !FOLDER || !existsSync(join(FOLDER, "sqlite.sql")) };

function scriptFor(db: Scratch): Promise<string> {
  return Deno.readTextFile(join(FOLDER, `${db.engine}.sql`));
}

async function load(db: Scratch, script: string): Promise<string[]> {
  await db.sql(script);
  return [...script.matchAll(/CREATE TABLE \W?(\w+)/g)].map(([, name]) => name!);
}

/** Loads Chinook, and gives its tables' names on this engine. */
export async function chinook(db: Scratch): Promise<string[]> {
  return await load(db, await scriptFor(db));
}

/** Makes Chinook's tables with no rows, and gives their names on this engine. */
export async function emptyChinook(db: Scratch, { generatesKeys = true } = {}): Promise<string[]> {
  const script = await scriptFor(db);
  const schema = script.slice(0, script.search(/^INSERT/m));
  if (generatesKeys) return await load(db, schema);
  // SQLite numbers any key that is declared INTEGER.
  const plain = schema.replaceAll("INTEGER PRIMARY KEY AUTOINCREMENT", "INT PRIMARY KEY");
  return await load(db, plain.replaceAll(" SERIAL ", " INT ").replaceAll(" AUTO_INCREMENT", ""));
}
