// Searches and counts that go through labels, against the same questions written by hand.
import assert from "node:assert/strict";
import { join } from "node:path";
import { JOIN } from "./data.ts";
import { type Contest, less, type Sample, timed } from "./measure.ts";
import type { Stage } from "./stage.ts";

const WORDS = ["amber", "heron"];
const BY_REGION = "FROM item i JOIN region r ON r.id = i.region_id";
const COUNTS = [
  {
    work: "`count` by a label",
    line: ["count", "item", "region=Region 7"],
    query: `SELECT COUNT(*) AS count ${BY_REGION} WHERE r.name = 'Region 7'`,
  },
  {
    work: "`values --counts` by label",
    line: ["values", "item", "region", "--counts", "--format", "csv"],
    query: `SELECT r.name AS region, i.n AS count FROM (SELECT region_id, COUNT(*) AS n FROM item GROUP BY region_id) i
      JOIN region r ON r.id = i.region_id ORDER BY r.name`,
  },
];

/** The first cells of each row that has a number, in no particular order. */
function rowsIn(file: string): string[] {
  const lines = Deno.readTextFileSync(file).replace(/["\r]/g, "").split("\n");
  return lines.filter((line) => /\d/.test(line)).map((line) => line.split(/[,\t]/).slice(0, 4).join()).sort();
}

export async function* labels({ db, folder, runs }: Stage): AsyncGenerator<Contest> {
  const ourFile = join(folder, "ours");
  const theirFile = join(folder, "theirs");
  const ours = (program: string[], line: string[]): Promise<Sample> =>
    timed({ command: [...program, "--db", db.url, ...line], output: ourFile });
  const byHand = (query: string): Promise<Sample> => timed({ command: db.asCsv(query), output: theirFile });
  const peer = `\`${db.client[0]}\``;
  function check(): void {
    const rows = rowsIn(ourFile);
    assert.ok(rows.length > 0 && rows.join("\n") === rowsIn(theirFile).join("\n"), "the answers differ");
  }

  // The others' LIKE ignores case as it is.
  const like = db.engine === "postgres" ? "ILIKE" : "LIKE";
  const tests = WORDS.map((word) => ["i", "c", "r"].map((table) => `${table}.name ${like} '%${word}%'`).join(" OR "));
  yield {
    work: `\`search\` for two words, ${db.title}`,
    peer,
    target: 1.2,
    runs: Math.min(runs, 2),
    check,
    ours: (program) => ours(program, ["search", "item", ...WORDS, "--format", "csv"]),
    theirs: () => byHand(`${JOIN} WHERE (${tests.join(") AND (")}) ORDER BY i.id`),
  };
  for (const { work, line, query } of COUNTS) {
    yield {
      work: `${work}, start-up aside, ${db.title}`,
      peer,
      target: 1.1,
      runs: Math.max(runs, 5),
      check,
      ours: (program) => less(() => ours(program, [...line, "--limit", "0"]), () => ours(program, line)),
      theirs: () => less(() => byHand("SELECT 1"), () => byHand(query)),
    };
  }
}
