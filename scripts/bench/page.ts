// What the page asks of its server: the picker, a deep page, a paste, and many clients at once.
import assert from "node:assert/strict";
import { startUi } from "../chromium.ts";
import { type Contest, median, type Sample } from "./measure.ts";
import type { Stage } from "./stage.ts";

const FEW_PARENTS = 100;
const PICKS = 100;
const CLIENTS = 50;
const REQUESTS_PER_CLIENT = 20;
const PASTED_ROWS = 5000;

interface Result {
  choices?: unknown[];
  rows?: unknown[];
  updated?: number;
}

type Ask = (request: object) => Promise<Result>;

/** Starts `rowlens ui`, and gives the seconds that `work` reports. An answer that is an error stops the benchmark. */
async function served({ db }: Stage, program: string[], work: (ask: Ask) => Promise<number>): Promise<Sample> {
  await using ui = await startUi([...program, "--db", db.url]);
  const headers = { authorization: `Bearer ${new URL(ui.address()).hash.replace("#token=", "")}` };
  async function ask(request: object): Promise<Result> {
    const response = await fetch(`${ui.origin}/api`, { method: "POST", headers, body: JSON.stringify(request) });
    const answer = await response.json();
    assert.ok(answer.ok, JSON.stringify(answer.error));
    return answer.result;
  }
  return { seconds: await work(ask) };
}

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** The middle time of many, so that the first, which reads the schema, does not count. */
async function usualSeconds(times: number, work: (n: number) => Promise<unknown>): Promise<number> {
  const all: number[] = [];
  for (let n = 0; n < times; n++) all.push(await secondsOf(() => work(n)));
  return median(all);
}

async function makeParents({ db }: Stage): Promise<void> {
  const parent = (name: string, where: string): string => `
    CREATE TABLE ${name} (id INTEGER PRIMARY KEY, name VARCHAR(60));
    INSERT INTO ${name} SELECT id, name FROM item ${where};
    CREATE INDEX ${name}_name ON ${name} (name);`;
  await db.sql(`${parent("few", `WHERE id <= ${FEW_PARENTS}`)} ${parent("many", "")}
    CREATE TABLE picker (id INTEGER PRIMARY KEY, few_id INTEGER, many_id INTEGER, item_id INTEGER,
      FOREIGN KEY (few_id) REFERENCES few (id), FOREIGN KEY (many_id) REFERENCES many (id),
      FOREIGN KEY (item_id) REFERENCES item (id));`);
  await db.analyze("few, many");
}

export async function* pageRequests(stage: Stage): AsyncGenerator<Contest> {
  const { db, runs, size } = stage;
  await makeParents(stage);

  /** Types the labels of the first rows, which every parent table has, to each length in turn. */
  const picking = (field: string, times: number) => (program: string[]) =>
    served(stage, program, async (ask) => {
      const labels = (await ask({ op: "select", target: "few", fields: "name", shape: "arrays" })).rows!.map(String);
      return await usualSeconds(times, async (n) => {
        const label = labels[n % labels.length]!;
        const { choices } = await ask({
          op: "pick",
          target: "picker",
          field,
          search: label.slice(0, 1 + n % label.length),
        });
        assert.ok(choices!.length > 0);
      });
    });
  yield {
    work: `Pick among ${size.rows} parents, ${db.title}`,
    peer: `Among ${FEW_PARENTS}`,
    target: 3,
    shared: false,
    runs,
    ours: picking("many", PICKS),
    theirs: picking("few", PICKS),
  };
  yield { work: `The same with no index on the label, ${db.title}`, peer: "", runs, ours: picking("item", 15) };

  const rowsAt = (offset: number) => ({ op: "select", target: "item", shape: "arrays", limit: 100, offset });
  yield {
    work: `100 rows, nine tenths of the way down, ${db.title}`,
    peer: "",
    runs,
    ours: (program) => served(stage, program, (ask) => usualSeconds(5, () => ask(rowsAt(Math.floor(size.rows * 0.9))))),
  };

  const requests = Array.from({ length: Math.min(PASTED_ROWS, size.rows) }, (_, n) => ({
    op: "update",
    target: "item",
    key: n + 1,
    record: { qty: -n, category: `Category ${1 + n % size.labels}` },
    was: { id: n + 1 },
  }));
  yield {
    work: `Review ${requests.length} pasted rows, ${db.title}`,
    peer: "",
    runs,
    ours: (program) =>
      served(
        stage,
        program,
        (ask) =>
          secondsOf(async () =>
            assert.equal((await ask({ op: "batch", requests, dryRun: true })).updated, requests.length)
          ),
      ),
  };

  async function client(ask: Ask, place: number): Promise<void> {
    for (let n = 0; n < REQUESTS_PER_CLIENT; n += 2) {
      assert.equal((await ask(rowsAt(place * 10 + n))).rows!.length, 100);
      await ask({ op: "pick", target: "picker", field: "many", search: "ce" });
    }
  }
  yield {
    work: `${CLIENTS} clients at once, ${REQUESTS_PER_CLIENT} requests each, with no error, ${db.title}`,
    peer: "",
    runs,
    ours: (program) =>
      served(
        stage,
        program,
        (ask) => secondsOf(() => Promise.all(Array.from({ length: CLIENTS }, (_, i) => client(ask, i)))),
      ),
  };
  await db.sql("DROP TABLE picker; DROP TABLE few; DROP TABLE many;");
}
