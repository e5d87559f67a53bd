// What the benchmark measures: each contest is one piece of work, done by rowlens and by a peer.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run } from "../bundle.ts";
import { findProgram } from "../servers.ts";
import { browser } from "./browser.ts";
import { converse, type Talk } from "./conversation.ts";
import { digestOf, JOIN, writeItems } from "./data.ts";
import { filteredExports } from "./filtered_exports.ts";
import { history } from "./history.ts";
import { labels } from "./labels.ts";
import { lists } from "./lists.ts";
import { type Contest, median, type Sample, timed } from "./measure.ts";
import { memory } from "./memory.ts";
import { pageRequests } from "./page.ts";
import { QUICK_RUNS, rowlens, type Stage } from "./stage.ts";
import { sync, syncScale } from "./sync.ts";
import { updates } from "./updates.ts";
import { workbooks } from "./workbooks.ts";

/** A figure that is no time comes as its row of the table. */
type Contests = (stage: Stage) => AsyncGenerator<Contest | string>;

const DBHUB = join(ROOT, ".cache", "peers", "node_modules", "@bytebase", "dbhub", "dist", "index.js");

async function* imports(stage: Stage): ReturnType<Contests> {
  const { db, items, folder, size } = stage;
  const sums = new Set<string>();
  const afresh = (load: (program: string[]) => Promise<Sample>) => async (program: string[]): Promise<Sample> => {
    await db.emptyItems();
    const sample = await load(program);
    sums.add(await db.checksum());
    return sample;
  };
  const ours = afresh(rowlens(stage, `import item ${items}`));
  const check = (): void => assert.equal(sums.size, 1, "the imports differ");
  yield {
    work: `Import CSV, ${db.title}`,
    peer: `\`${db.client[0]}\`, staged`,
    target: 1.2,
    runs: 1,
    async ours(program) {
      stage.imports.set(program, await ours(program));
      return stage.imports.get(program)!;
    },
    theirs: afresh(() => timed(db.staged(items))),
    check,
  };

  const changed = writeItems(join(folder, "changed.csv"), size, { changed: true });
  // Each run changes back what the one before changed.
  let upserts = 0;
  yield {
    work: `Upsert with 1% changed, ${db.title}`,
    peer: "its own import",
    target: 1.5,
    runs: 1,
    shared: false,
    theirs: (program) => Promise.resolve(stage.imports.get(program)!),
    ours: (program) => rowlens(stage, `import item ${upserts++ % 2 ? items : changed} --mode upsert`)(program),
    check: () =>
      assert.equal(JSON.parse(Deno.readTextFileSync(join(folder, "ours"))).updated, Math.floor(size.rows / 100)),
  };
}

async function* exports(stage: Stage): ReturnType<Contests> {
  const { db, folder, runs } = stage;
  for (const format of ["csv", "jsonl"] as const) {
    yield {
      work: `Export ${format === "csv" ? "CSV" : "JSON lines"}, ${db.title}`,
      peer: `\`${db.client[0]}\``,
      target: db.engine === "sqlite" && format === "csv" ? 0.8 : 1,
      runs,
      ours: rowlens(stage, `select item --format ${format}`),
      theirs: () => timed({ command: db.exported(format), output: join(folder, "theirs") }),
      check: async () => assert.equal(await digestOf(join(folder, "ours")), await digestOf(join(folder, "theirs"))),
    };
  }
}

/** Work that is slow to time, and that seldom changes. */
async function* extras(stage: Stage): ReturnType<Contests> {
  const { db, folder, size, items } = stage;
  yield {
    work: `Export into a pipe that stalls for 5 s, ${db.title}`,
    peer: "",
    runs: 1,
    ours: (program) => timed({ command: [...program, "--db", db.url, "select", "item"] }, { slow: true }),
  };
  if (db.engine !== "sqlite") return;
  const copy = join(folder, "utils.db");
  async function utils(): Promise<Sample> {
    await Deno.remove(copy).catch(() => {});
    return await timed({ command: ["sqlite-utils", "insert", copy, "item", items, "--csv", "--silent"] });
  }
  const sameCount = async (): Promise<void> =>
    assert.equal(Number(await run("sqlite3", [copy, "SELECT COUNT(*) FROM item"])), size.rows);
  yield {
    work: "Import CSV, SQLite",
    peer: "`sqlite-utils insert`",
    target: 0.2,
    runs: 1,
    ours: (program) => db.emptyItems().then(() => rowlens(stage, `import item ${items}`)(program)),
    theirs: findProgram("sqlite-utils") ? utils : undefined,
    check: sameCount,
  };
}

async function* reads(stage: Stage): ReturnType<Contests> {
  const { db, folder, node, size, binary } = stage;
  const ours = rowlens(stage, "get item 500");
  const runs = QUICK_RUNS;
  const empty = join(folder, "empty.js");
  const work = `One row by key, ${db.title}`;
  const nameIn = (file: string): string => /"name": ?"([^"]*)/.exec(Deno.readTextFileSync(join(folder, file)))![1]!;
  if (db.engine === "sqlite") {
    const theirs = (): Promise<Sample> =>
      timed({ command: ["sqlite-utils", "query", db.url, `${JOIN} WHERE i.id = 500`], output: join(folder, "theirs") });
    const check = (): void => assert.equal(nameIn("ours"), JSON.parse(`"${nameIn("theirs")}"`));
    yield {
      work,
      peer: "`sqlite-utils query`",
      target: 0.5,
      runs,
      ours,
      theirs: findProgram("sqlite-utils") ? theirs : undefined,
      check,
    };
  } else {
    Deno.writeTextFileSync(empty, "");
    yield {
      work,
      peer: "an empty script",
      target: 2,
      runs,
      ours,
      shared: false,
      theirs: (program) => timed({ command: [...program === binary ? [node] : program.slice(0, -1), empty] }),
    };
  }

  const perPage = Math.max(1, Math.floor(size.rows / 10_000));
  const { next } = JSON.parse(
    await run(binary[0]!, [
      "--db",
      db.url,
      "select",
      "item",
      "--envelope",
      "--offset",
      String(perPage * 9999 - 1),
      "--limit",
      "1",
    ]),
  );
  const page = `select item --envelope --limit ${perPage}`;
  yield {
    work: `Page 10,000 by \`--after\`, ${db.title}`,
    peer: "page 1",
    target: 1.2,
    runs,
    shared: false,
    ours: rowlens(stage, `${page} --after ${next}`),
    theirs: rowlens(stage, page),
  };
}

async function* servers({ db, node, runs }: Stage): ReturnType<Contests> {
  const dsn = db.engine === "sqlite" ? `sqlite://${db.url}` : db.url.replace(/^mysql/, "mariadb");
  const dbhub: Talk = {
    command: [node, DBHUB, "--transport", "stdio", "--dsn", dsn],
    mcp: true,
    read: (key) => ({ name: "execute_sql", arguments: { sql: `${JOIN} WHERE i.id = ${key}` } }),
  };
  const mcp = {
    mcp: true,
    read: (key: number) => ({ name: "select", arguments: { target: "item", where: `id = ${key}` } }),
  };
  const stdio = { mcp: false, read: (key: number) => ({ op: "get", target: "item", key }) };
  const kinds = [
    { work: "MCP, start to first answer", talk: mcp, measure: "start", target: 0.33 },
    { work: "MCP, 2,000 reads", talk: mcp, measure: "reads", target: 1 },
    { work: "`stdio`, 2,000 reads", talk: stdio, measure: "reads", target: 0.5 },
  ] as const;
  for (const { work, talk, measure, target } of kinds) {
    const names = new Set<string | undefined>();
    const noted = (sample: Sample & { last: string }): Sample => {
      names.add(/[a-zé]+ [a-zé]+ \d+/.exec(sample.last)?.[0]);
      return sample;
    };
    yield {
      work: `${work}, ${db.title}`,
      peer: "DBHub",
      target,
      runs,
      ours: (program) =>
        converse({ ...talk, command: [...program, "--db", db.url, talk.mcp ? "mcp" : "stdio"] }, measure).then(noted),
      theirs: existsSync(DBHUB) ? () => converse(dbhub, measure).then(noted) : undefined,
      check: () => assert.ok(names.size === 1 && !names.has(undefined), "the servers gave different rows"),
    };
  }
}

async function* schema(stage: Stage): ReturnType<Contests> {
  const { db, folder, size } = stage;
  const many = await db.create("many");
  const tables = Array.from(
    { length: 1997 },
    (_, i) => `CREATE TABLE extra_${i} (id INTEGER PRIMARY KEY, name VARCHAR(40), other_id INTEGER);`,
  );
  await many.sql(db.engine === "sqlite" ? `BEGIN; ${tables.join("\n")} COMMIT;` : tables.join("\n"));
  await many.makeParents(size);
  await many.emptyItems();
  await timed(many.staged(stage.items));
  await many.analyze();
  const output = (name: string): string => Deno.readTextFileSync(join(folder, name));
  yield {
    work: `One row among 2,000 tables, ${db.title}`,
    peer: "itself, with 3",
    target: 1.2,
    runs: QUICK_RUNS,
    shared: false,
    ours: rowlens({ ...stage, db: many }, "get item 500"),
    theirs: rowlens(stage, "get item 500", join(folder, "theirs")),
    check: () => assert.equal(output("ours"), output("theirs")),
  };
}

/**
 * Time per row and memory at a large size, against the same work at a tenth of the rows and few labels.
 * The engine's own client does the large work too, which shows how much of the growth is the engine's.
 */
async function* scale(stage: Stage): ReturnType<Contests> {
  const { db, folder, size, runs, binary } = stage;
  const large = { rows: size.rows * 10, labels: size.rows };
  const file = writeItems(join(folder, "large.csv"), large);
  const afresh = (load: () => Promise<Sample>): Promise<Sample> => db.emptyItems().then(load);
  const works = (items: string) => ({
    import: (program: string[]) => afresh(() => rowlens(stage, `import item ${items}`)(program)),
    export: rowlens(stage, "select item --format csv"),
  });

  async function tenfold(work: () => Promise<Sample>): Promise<Sample> {
    const seconds: number[] = [];
    while (seconds.length < runs) seconds.push((await work()).seconds);
    return { seconds: median(seconds) * 10 };
  }

  const imported = await tenfold(() => works(stage.items).import(binary));
  await db.analyze();
  const exported = await tenfold(() => works(stage.items).export(binary));
  await db.makeParents(large);
  await db.analyze();
  const common = { peer: "10 times the base size", target: 1.3, runs: 1 };
  const own = { peer: "", runs: 1 };
  const client = `\`${db.client[0]}\``;
  yield {
    ...own,
    work: `Import at 10 times the size by ${client}, staged`,
    ours: () => afresh(() => timed(db.staged(file))),
  };
  yield {
    ...common,
    work: `Import at 10 times the size, ${db.title}`,
    theirs: () => Promise.resolve(imported),
    ours: works(file).import,
  };
  await db.analyze();
  yield {
    ...own,
    work: `Export at 10 times the size by ${client}`,
    ours: () => timed({ command: db.exported("csv"), output: join(folder, "theirs") }),
  };
  yield {
    ...common,
    work: `Export at 10 times the size, ${db.title}`,
    theirs: () => Promise.resolve(exported),
    ours: works(file).export,
    async check() {
      await run("cmp", [join(folder, "ours"), file]);
    },
  };
}

export const GROUPS: Record<string, Contests> = {
  exports,
  filtered: filteredExports,
  reads,
  servers,
  schema,
  lists,
  labels,
  browser,
  workbooks,
  updates,
  extras,
  imports,
  history,
  page: pageRequests,
  sync,
  "sync-scale": syncScale,
  memory,
  scale,
};

/** The groups of a run that names none. The others take long, or need peers that few machines have. */
export const USUAL_GROUPS = [
  "exports",
  "filtered",
  "labels",
  "workbooks",
  "updates",
  "imports",
  "sync",
  "memory",
];
