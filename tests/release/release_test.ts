// Replays what release 0.1.0 did on today's code. tests/release/record.ts makes the recordings: never edit them.
import assert from "node:assert/strict";
import { ENGINES, on } from "../support/scratch.ts";
import { assertKept } from "./comparison.ts";
import { Probe, type Witness } from "./probe.ts";
import { type Entry, readRecording } from "./recording.ts";
import { TOPICS } from "./topics.ts";

/** Holds each step against its recording, and keeps going, so that one run shows every difference. */
class Replay implements Witness {
  readonly differences: string[] = [];
  readonly unplayed: Map<string, unknown>;

  constructor(entries: Entry[]) {
    this.unplayed = new Map(entries.map(({ step, seen }) => [step, seen]));
  }

  #take(step: string): unknown {
    const recorded = this.unplayed.get(step);
    assert.ok(this.unplayed.delete(step), `${step} is not recorded: run tests/release/record.ts`);
    return recorded;
  }

  see(step: string, seen: unknown): void {
    const recorded = this.#take(step);
    try {
      assertKept(seen, recorded);
    } catch (error) {
      this.differences.push(`${step}\n${(error as Error).message}\nToday: ${JSON.stringify(seen)}`);
    }
  }

  fromRelease(step: string): Promise<string> {
    return Promise.resolve(this.#take(step) as string);
  }
}

for (const [topic, scenarios] of Object.entries(TOPICS)) {
  const recording = readRecording(topic);
  for (const { name, engines = ENGINES, run } of scenarios) {
    on(engines, `as in 0.1.0, ${name}`, async (db) => {
      const replay = new Replay(
        recording.filter((entry) => entry.scenario === name && entry.engines.includes(db.engine)),
      );
      await run(await Probe.open(db, import.meta.resolve("rowlens"), replay)).catch((error) =>
        replay.differences.push(error.stack)
      );
      assert.ok(replay.differences.length === 0, replay.differences.join("\n\n"));
      assert.deepEqual([...replay.unplayed.keys()], [], "every recorded step is replayed");
    });
  }
}
