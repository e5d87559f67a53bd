import assert from "node:assert/strict";
import { ownChunks } from "../scripts/sea_assets.ts";

const chunks = await ownChunks();

/** The source files that the binary loads once it has started and has imported these. */
function loadedWith(...imported: string[]): string[] {
  const loaded = new Set(["main.ts", ...imported].map((file) => chunks.find(({ sources }) => sources.includes(file))!));
  for (const { needs } of loaded) {
    for (const needed of needs) loaded.add(chunks.find(({ name }) => name === needed)!);
  }
  return [...loaded].flatMap(({ sources }) => sources);
}

const ELSEWHERE = /^src\/(server|library|formats\/(read|xlsx)|write\/import)\//;

Deno.test("each source file is in one chunk of the binary, and what every command loads is in the same", () => {
  const sources = chunks.flatMap(({ sources }) => sources);
  assert.equal(new Set(sources).size, sources.length);
  const start = chunks.find(({ sources }) => sources.includes("main.ts"))!;
  assert.deepEqual(start.needs, []);
  assert.ok(start.sources.includes("src/query/planner.ts"));
});

Deno.test("a read in the binary loads no code that writes, reads files, serves or is another engine's", () => {
  for (const engine of ["sqlite", "postgres", "mysql"]) {
    const loaded = loadedWith(`src/engines/${engine}/engine.ts`);
    assert.deepEqual(loaded.filter((file) => ELSEWHERE.test(file) || file.endsWith("/write/transaction.ts")), []);
    const engines = loaded.flatMap((file) => /^src\/engines\/(\w+)\/dialect\.ts/.exec(file)?.[1] ?? []);
    assert.deepEqual(engines, [engine]);
  }
});

Deno.test("a write of one row in the binary loads no code that imports, reads files or serves", () => {
  const loaded = loadedWith("src/operations/written.ts");
  assert.ok(loaded.includes("src/write/transaction.ts"));
  assert.deepEqual(loaded.filter((file) => ELSEWHERE.test(file)), []);
});
