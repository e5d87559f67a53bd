import { music } from "../../support/music.ts";
import { onEngines, type Scratch } from "../../support/scratch.ts";

/** Tests one row of docs/from-perl.md on every engine, with the music tables in place. */
export function row(
  name: string,
  body: (db: Scratch, library: Awaited<ReturnType<Scratch["library"]>>) => Promise<void>,
): void {
  onEngines(name, async (db) => {
    await music(db);
    await body(db, await db.library());
  });
}
