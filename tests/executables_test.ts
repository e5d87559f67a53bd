import assert from "node:assert/strict";
import { join } from "node:path";
import { run } from "../scripts/bundle.ts";
import { writeLauncher } from "../scripts/executables.ts";

const FORKER = `data:text/javascript,${
  encodeURIComponent(`let going = true;
    onmessage = () => going = false;
    (async () => {
      while (going) await new Deno.Command("true").output();
      postMessage("done");
    })();`)
}`;

Deno.test("a new launcher starts at once, while another thread is starting programs", async () => {
  const [folder, forker] = [await Deno.makeTempDir(), new Worker(FORKER, { type: "module" })];
  try {
    for (let i = 0; i < 300; i++) {
      await writeLauncher(join(folder, `say${i}`), ["echo", "it's"]);
      assert.equal(await run(join(folder, `say${i}`), [String(i)]), `it's ${i}\n`);
    }
  } finally {
    await new Promise((resolve) => {
      forker.onmessage = resolve;
      forker.postMessage("stop");
    });
    forker.terminate();
    await Deno.remove(folder, { recursive: true });
  }
});
