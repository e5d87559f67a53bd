// What it costs to record writes in the history.
import assert from "node:assert/strict";
import { run } from "../bundle.ts";
import type { Contest, Sample } from "./measure.ts";
import { QUICK_RUNS, rowlens, type Stage } from "./stage.ts";

export async function* history(stage: Stage): AsyncGenerator<Contest> {
  const { db, items, runs, binary } = stage;
  const common = { peer: "`--no-history`", shared: false };
  const latest = async () => JSON.parse(await run(binary[0]!, ["--db", db.url, "history", "--limit", "1"]));

  // Each run sets another value, since one that changes nothing sends no UPDATE.
  let qty = 1000;
  const update = (flags: string) => (program: string[]) =>
    rowlens(stage, `update item --key 500 qty=${qty++}${flags}`)(program);
  yield {
    ...common,
    work: `Update one row with history, ${db.title}`,
    target: 1.25,
    runs: QUICK_RUNS,
    ours: update(""),
    theirs: update(" --no-history"),
    check: async () => assert.equal((await latest()).undoable, true),
  };

  const load = (flags: string) => async (program: string[]): Promise<Sample> => {
    await db.emptyItems();
    return await rowlens(stage, `import item ${items}${flags}`)(program);
  };
  yield {
    ...common,
    work: `Import CSV with history, ${db.title}`,
    target: 1.05,
    runs,
    ours: load(""),
    theirs: load(" --no-history"),
    check: async () => assert.equal((await latest()).inserted, stage.size.rows),
  };
}
