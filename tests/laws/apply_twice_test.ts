// Law 7, between every pair of engines, on drawn schemas whose two databases have other keys and partly other rows.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { contentOf, createTables, drawRows, drawTables, seeded, storeRows } from "../support/drawn_tables.ts";
import { ENGINES, onEngines, Scratch, SERVER_URLS } from "../support/scratch.ts";

const SCHEMAS = Deno.env.get("ROWLENS_TEST_SOAK") ? 12 : 2;
const NOTHING = { inserted: 0, updated: 0, deleted: 0 };

const countsOf = ({ inserted, updated, deleted }: typeof NOTHING) => ({ inserted, updated, deleted });

function filesIn(db: Scratch, folder: string): Record<string, string> {
  return Object.fromEntries(readdirSync(db.path(folder)).map((name) => [name, db.read(`${folder}/${name}`)]));
}

async function checkLaw(source: Scratch, target: Scratch, seed: number): Promise<void> {
  const random = seeded(seed);
  const tables = drawTables(random);
  const names = tables.map(({ name }) => name);
  const rows = drawRows(random, tables);
  for (const [db, graph] of [[source, rows], [target, drawRows(random, tables, rows)]] as const) {
    await createTables(db, tables);
    await storeRows(db, graph, random);
  }
  const [from, to] = [await source.library(), await target.library()];
  const [wanted, sourceBefore, before] = [
    await contentOf(source, tables),
    await source.dump(...names),
    await target.dump(...names),
  ];
  await from.pull(source.path("data"));

  async function checkFrom(origin: string): Promise<void> {
    const expected = await to.diff(origin);
    const applied = await to.apply(origin, { prune: true, undo: target.path("apply.undo") });
    assert.deepEqual(countsOf(applied), countsOf(expected), "it does what the diff said");
    assert.equal(expected.changes.length, applied.inserted + applied.updated + applied.deleted);
    assert.deepEqual(await contentOf(target, tables), wanted, "the target has the source's rows and links");
    for (const again of [source.url, source.path("data")]) assert.deepEqual((await to.diff(again)).changes, []);
    assert.deepEqual(countsOf(await to.apply(origin, { prune: true })), NOTHING);
    await Deno.remove(target.path("data"), { recursive: true }).catch(() => {});
    await to.pull(target.path("data"));
    assert.deepEqual(filesIn(target, "data"), filesIn(source, "data"));
  }

  await checkFrom(source.url);
  await to.undo(target.path("apply.undo"));
  assert.deepEqual(await target.dump(...names), before, "undo restores the target");
  await Deno.remove(target.path("apply.undo"));

  await to.apply(source.url, { undo: target.path("apply.undo") });
  assert.deepEqual(countsOf(await to.apply(source.url)), NOTHING, "without a prune too, a second run changes nothing");
  await Deno.remove(target.path("apply.undo"));

  // The files' keys were chosen for the source's rows, so they are tried on a target that has no others.
  await to.apply(await emptyDatabase(target, tables), { prune: true });
  await checkFrom(source.path("data"));
  assert.deepEqual(await source.dump(...names), sourceBefore, "the source is never written");
}

async function emptyDatabase(target: Scratch, tables: ReturnType<typeof drawTables>): Promise<string> {
  const empty = target.stack.use(await Scratch.create("sqlite"));
  await createTables(empty, tables);
  return empty.url;
}

for (const [i, engine] of ENGINES.entries()) {
  onEngines(`law 7: a second apply from ${engine} changes nothing, and undo restores the target`, async (db) => {
    for (let n = 0; n < SCHEMAS; n++) {
      const seed = 7000 + n * 9 + i * 3 + ENGINES.indexOf(db.engine);
      await using source = await Scratch.create(engine);
      await using target = await Scratch.create(db.engine);
      await checkLaw(source, target, seed).catch((error) => {
        throw new Error(`seed ${seed}: ${error.message} ${error.details?.list ?? ""}`, { cause: error });
      });
    }
  }, { ignore: engine !== "sqlite" && !SERVER_URLS[engine] });
}
