// What it costs to clone a database, and to compare two.
import assert from "node:assert/strict";
import { join } from "node:path";
import { type Size, type Subject, writeItems } from "./data.ts";
import { type Contest, type Sample, timed } from "./measure.ts";
import { rowlens, type Stage } from "./stage.ts";

const MOST_MEGABYTES = 250;
/** The exit code of a diff that finds changes. */
const DIFFERS = 1;

/** A receiving database, and the work that is timed on it. */
class Pair {
  readonly #stage: Stage;
  readonly #source: Subject;
  readonly #receiver: Subject;
  readonly #output: string;

  constructor(stage: Stage, source: Subject, receiver: Subject) {
    this.#stage = stage;
    this.#source = source;
    this.#receiver = receiver;
    this.#output = join(stage.folder, "ours");
  }

  async import(program: string[]): Promise<Sample> {
    await this.#receiver.makeParents(this.#stage.size);
    await this.#receiver.emptyItems();
    return await rowlens({ ...this.#stage, db: this.#receiver }, `import item ${this.#stage.items}`)(program);
  }

  async clone(program: string[]): Promise<Sample> {
    await this.#receiver.makeParents({ rows: 0, labels: 0 });
    await this.#receiver.emptyItems();
    await this.#receiver.sql("DELETE FROM region;");
    const line = `apply ${this.#source.url} category region item --keep-keys`;
    return await rowlens({ ...this.#stage, db: this.#receiver }, line)(program);
  }

  async checkClone(): Promise<void> {
    assert.equal(await this.#receiver.checksum(), await this.#source.checksum());
  }

  async changeOneInHundred(): Promise<void> {
    await this.#receiver.sql("UPDATE item SET qty = qty + 1 WHERE id % 100 = 0;");
    await this.#receiver.analyze();
  }

  diff(program: string[], flags: string): Promise<Sample> {
    const line = `--db ${this.#receiver.url} diff ${this.#source.url} item ${flags} --format json`;
    return timed({ command: [...program, ...line.split(" ")], output: this.#output, exit: DIFFERS });
  }

  checkDiff({ rows }: Size): void {
    const { changes } = JSON.parse(Deno.readTextFileSync(this.#output));
    assert.equal(changes.length, Math.floor(rows / 100));
    for (const { before, after } of changes) assert.deepEqual(before, { ...after, qty: after.qty + 1 });
  }

  async exportBoth(): Promise<Sample> {
    let seconds = 0;
    for (const db of [this.#source, this.#receiver]) {
      const command = db.asCsv("SELECT * FROM item ORDER BY id");
      seconds += (await timed({ command, output: join(this.#stage.folder, "theirs") })).seconds;
    }
    return { seconds };
  }
}

export async function* sync(stage: Stage): AsyncGenerator<Contest> {
  const { db, runs, size } = stage;
  const pair = new Pair(stage, db, await db.create("clone"));
  yield {
    work: `Clone by \`apply --keep-keys\`, ${db.title}`,
    peer: "its own import",
    target: 1.3,
    mostMegabytes: MOST_MEGABYTES,
    runs: 1,
    shared: false,
    theirs: async (program) => stage.imports.get(program) ?? await pair.import(program),
    ours: (program) => pair.clone(program),
    check: () => pair.checkClone(),
  };
  await pair.changeOneInHundred();
  yield {
    work: `\`diff --keep-keys\` with 1% changed, ${db.title}`,
    peer: `\`${db.client[0]}\`, exporting both`,
    target: 1.5,
    mostMegabytes: MOST_MEGABYTES,
    runs,
    theirs: () => pair.exportBoth(),
    ours: (program) => pair.diff(program, "--keep-keys"),
    check: () => pair.checkDiff(size),
  };
}

/** A diff through the temporary store, and the quick paths at ten times the rows. Their memory is what matters. */
export async function* syncScale(stage: Stage): AsyncGenerator<Contest> {
  const { db, size, folder, binary } = stage;
  const once = { peer: "", runs: 1 };
  const receiver = await db.create("scaled");
  const pair = new Pair(stage, db, receiver);
  await pair.clone(binary);
  await pair.changeOneInHundred();
  yield {
    ...once,
    work: `\`diff\` by natural key with 1% changed, ${db.title}`,
    ours: (program) => pair.diff(program, "--match item=name,created"),
  };
  pair.checkDiff(size);

  const large = { ...size, rows: size.rows * 10 };
  const source = await db.create("large");
  await source.makeParents(large);
  await source.emptyItems();
  await timed(source.staged(writeItems(join(folder, "large.csv"), large)));
  const largePair = new Pair(stage, source, receiver);
  yield { ...once, work: `Clone at 10 times the size, ${db.title}`, ours: (program) => largePair.clone(program) };
  await largePair.checkClone();
  await largePair.changeOneInHundred();
  yield {
    ...once,
    work: `\`diff --keep-keys\` at 10 times the size, ${db.title}`,
    ours: (program) => largePair.diff(program, "--keep-keys"),
  };
  largePair.checkDiff(large);
}
