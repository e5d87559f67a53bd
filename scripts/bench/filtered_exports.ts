// Exports with a filter or an order, against the hand-written join in the engine's client.
import assert from "node:assert/strict";
import { join } from "node:path";
import { digestOf, JOIN } from "./data.ts";
import { type Contest, timed } from "./measure.ts";
import { rowlens, type Stage } from "./stage.ts";

const EXPORTS = [
  { work: "Export 90% by a filter", flags: "--where qty>=100", rest: "WHERE i.qty >= 100 ORDER BY i.id", target: 0.9 },
  { work: "Export sorted by text", flags: "--order name", rest: "ORDER BY i.name, i.id", target: 1 },
];

export async function* filteredExports(stage: Stage): AsyncGenerator<Contest> {
  const { db, folder, runs } = stage;
  const output = join(folder, "theirs");
  for (const { work, flags, rest, target } of EXPORTS) {
    yield {
      work: `${work}, ${db.title}`,
      peer: `\`${db.client[0]}\``,
      target,
      runs: Math.min(runs, 2),
      ours: rowlens(stage, `select item ${flags} --format csv`),
      theirs: () => timed({ command: db.asCsv(`${JOIN} ${rest}`), output }),
      check: async () => assert.equal(await digestOf(join(folder, "ours")), await digestOf(output)),
    };
  }
}
