// Records what a release does, for the tests to replay. It takes the release's binary and an untouched checkout:
//   deno run -A tests/release/record.ts BINARY CHECKOUT [TOPIC...]
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Probe, type Scenario, type Witness } from "./probe.ts";
import { type Entry, writeRecording } from "./recording.ts";
import { TOPICS } from "./topics.ts";
import type { EngineName } from "../support/direct.ts";
import { ENGINES, Scratch } from "../support/scratch.ts";
import { provideServers, SERVERS } from "../../scripts/servers.ts";

interface Release {
  binary: string;
  libraryUrl: string;
}

async function record(scenario: Scenario, release: Release, db: Scratch): Promise<Entry[]> {
  const entries: Entry[] = [];
  const witness: Witness = {
    see(step, seen, meant) {
      const text = JSON.stringify(seen);
      if (!meant) complain(`${step} did not go as its scenario means on ${db.engine}: ${text}`);
      if (text.includes(db.folder) || text.includes(db.url)) complain(`${step} names this machine: ${text}`);
      entries.push({ scenario: scenario.name, step, engines: [db.engine], seen });
    },
    async fromRelease(step, make) {
      const text = await make();
      witness.see(step, text, true);
      return text;
    },
  };
  db.program = [release.binary];
  await scenario.run(await Probe.open(db, release.libraryUrl, witness));
  return entries;
}

function complain(message: string): void {
  console.error(message);
  Deno.exitCode = 1;
}

function serverOf(engine: EngineName, urls: Record<string, string>): string | undefined {
  if (engine === "sqlite") return undefined;
  const { variable } = SERVERS[engine];
  if (!urls[variable]) throw new Error(`cannot record ${engine}: ${variable} is not set, and no server is installed`);
  return urls[variable];
}

async function main([binary, checkout, ...chosen]: string[]): Promise<void> {
  if (!binary || !checkout) return complain("Usage: record.ts BINARY CHECKOUT [TOPIC...]");
  const libraryUrl = pathToFileURL(join(resolve(checkout), "src", "mod.ts")).href;
  const release = { binary: resolve(binary), libraryUrl };
  await using stack = new AsyncDisposableStack();
  const urls = await provideServers(stack);
  for (const topic of chosen.length > 0 ? chosen : Object.keys(TOPICS)) {
    const scenarios = TOPICS[topic];
    if (!scenarios) return complain(`There is no topic ${topic}. Choose from: ${Object.keys(TOPICS).join(", ")}.`);
    const entries: Entry[] = [];
    for (const scenario of scenarios) {
      for (const engine of scenario.engines ?? ENGINES) {
        await using db = await Scratch.create(engine, serverOf(engine, urls));
        entries.push(...await record(scenario, release, db));
      }
    }
    if (Deno.exitCode !== 0) return complain(`${topic} was not written.`);
    writeRecording(topic, entries);
    console.log(`${topic}: ${entries.length} steps`);
  }
}

await main(Deno.args);
