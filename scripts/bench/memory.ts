// Writes that keep something of every row: their memory must not grow with the rows.
import assert from "node:assert/strict";
import { join } from "node:path";
import type { Contest } from "./measure.ts";
import { rowlens, type Stage } from "./stage.ts";

const MOST_MEGABYTES = 250;

/** The counts at the start of a write's result, which may be too long to read whole. */
async function countsIn(path: string): Promise<string> {
  using file = await Deno.open(path);
  const head = new Uint8Array(100);
  return new TextDecoder().decode(head.subarray(0, await file.read(head) ?? 0));
}

/** It leaves the table empty. */
export async function* memory(stage: Stage): AsyncGenerator<Contest> {
  const { db, items, folder, size } = stage;
  // What is kept of a row is the same for every engine, and a server takes minutes over it.
  if (db.engine !== "sqlite") return;
  const common = { peer: "", runs: 1, mostMegabytes: MOST_MEGABYTES };
  const counted = (counter: string) => async (): Promise<void> =>
    assert.match(await countsIn(join(folder, "ours")), new RegExp(`"${counter}":${size.rows}\\b`));
  yield {
    ...common,
    work: `\`delete --all --undo\`, ${db.title}`,
    ours: rowlens(stage, `delete item --all --undo ${join(folder, "items.undo")}`),
    check: counted("deleted"),
  };
  await Deno.remove(join(folder, "items.undo"));
  yield {
    ...common,
    work: `\`import --dry-run\`, ${db.title}`,
    ours: rowlens(stage, `import item ${items} --dry-run`),
    check: counted("inserted"),
  };
}
