// A workbook's export and import, against our own of the same rows as CSV.
import assert from "node:assert/strict";
import { join } from "node:path";
import { run } from "../bundle.ts";
import type { Contest, Sample } from "./measure.ts";
import { rowlens, type Stage } from "./stage.ts";

export async function* workbooks(stage: Stage): AsyncGenerator<Contest> {
  const { db, folder, items } = stage;
  const workbook = join(folder, "items.xlsx");
  const common = { target: 4, runs: 1, shared: false };
  yield {
    ...common,
    work: `Export xlsx, ${db.title}`,
    peer: "its own CSV export",
    ours: rowlens(stage, "select item --format xlsx", workbook),
    theirs: rowlens(stage, "select item --format csv", join(folder, "theirs")),
    async check() {
      // The import below checks the values.
      const rows = await run("sh", ["-c", `unzip -p "$0" xl/worksheets/sheet1.xml | tail -c 9000`, workbook]);
      assert.ok(rows.includes(`<autoFilter ref="A1:G${stage.size.rows + 1}"/>`), "the workbook lacks rows");
    },
  };
  // Reading a workbook costs the same for every engine, so one is enough.
  if (db.engine !== "sqlite") return;
  const sums = new Set([await db.checksum()]);
  const afresh = (file: string) => async (program: string[]): Promise<Sample> => {
    await db.emptyItems();
    const sample = await rowlens(stage, `import item ${file}`)(program);
    sums.add(await db.checksum());
    return sample;
  };
  yield {
    ...common,
    work: `Import xlsx, ${db.title}`,
    peer: "its own CSV import",
    ours: afresh(workbook),
    theirs: afresh(items),
    check: () => assert.equal(sums.size, 1, "the imports differ"),
  };
  await db.analyze();
}
