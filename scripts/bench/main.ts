// Usage: deno task bench [--only GROUP,…] [--engines ENGINE,…] [--rows N] [--runs N] [--bundle]
import { cpus, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { bundlePackage, DENO_ARGUMENTS, run } from "../bundle.ts";
import { nodeExecutable } from "../compile.ts";
import { findProgram, SERVERS } from "../servers.ts";
import { GROUPS, USUAL_GROUPS } from "./contests.ts";
import { Subject, writeItems } from "./data.ts";
import { contest, type Sample, TABLE_HEAD, timed } from "./measure.ts";

const { values: flags } = parseArgs({
  args: Deno.args,
  options: {
    "only": { type: "string", default: USUAL_GROUPS.join() },
    "engines": { type: "string", default: "sqlite,postgres,mysql" },
    "rows": { type: "string", default: "1000000" },
    "runs": { type: "string" },
    "bundle": { type: "boolean" },
  },
});

/** Memory and logs that hold the largest size, as a server for such data would have. */
const SERVER_ARGUMENTS: Record<string, string[]> = {
  postgres: ["-c", "shared_buffers=2GB", "-c", "max_wal_size=4GB"],
  mysql: ["--innodb-buffer-pool-size=2G", "--innodb-log-file-size=1G"],
};

await using stack = new AsyncDisposableStack();
const folder = await Deno.makeTempDir({ prefix: "rowlens-bench-" });
stack.defer(() => Deno.remove(folder, { recursive: true }));
// Away from the project, whose own specs a server would read.
Deno.chdir(folder);
Deno.env.set("ROWLENS_STATE_DIR", join(folder, "state"));
const binary = [join(folder, "rowlens")];
await run(Deno.execPath(), ["task", "compile", "--runtime", "node", "--output", binary[0]!]);
const programs = [binary];
if (flags.bundle) {
  await bundlePackage(join(folder, "bundle"));
  programs.push([Deno.execPath(), ...DENO_ARGUMENTS, join(folder, "bundle", "main.js")]);
}
const size = { rows: Number(flags.rows), labels: 200 };
const stage = {
  size,
  folder,
  binary,
  items: writeItems(join(folder, "items.csv"), size),
  runs: Number(flags.runs ?? 3),
  node: await nodeExecutable(),
};

const started = performance.now();
const gigabytes = Math.round(totalmem() / 2 ** 30);
console.log(`${size.rows} rows; ${cpus().length} cores of ${cpus()[0]?.model}, ${gigabytes} GB\n\n${TABLE_HEAD}`);
for (const engine of flags.engines.split(",") as Subject["engine"][]) {
  const server = engine === "sqlite" ? undefined : SERVERS[engine];
  const missing = [server?.program, new Subject(engine, "mysql://host/db", folder).client[0]].find((program) =>
    program && !findProgram(program)
  );
  if (missing) {
    console.log(`| All work on ${engine} | \`${missing}\` | missing |`);
    continue;
  }
  // A server of its own, with the engine's own durability, so that every run starts from the same state.
  await using running = await server?.start({
    durable: true,
    args: SERVER_ARGUMENTS[engine],
  });
  const db = await new Subject(engine, running?.url ?? "", folder).create("bench");
  await db.makeParents(size);
  await db.emptyItems();
  await timed(db.staged(stage.items));
  await db.analyze();
  const imports = new Map<string[], Sample>();
  for (const group of Object.keys(GROUPS).filter((name) => flags.only.split(",").includes(name))) {
    for await (const entry of GROUPS[group]!({ ...stage, db, imports })) {
      const builds = group.endsWith("scale") ? [binary] : programs;
      console.log(
        typeof entry === "string" ? entry : await contest(entry, builds, { hurried: flags.runs === undefined }),
      );
    }
  }
}
console.log(`\nIt took ${Math.round((performance.now() - started) / 1000)} s.`);
