// Builds dist/rowlens. Usage: deno task compile [--runtime deno|node] [--output FILE]
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { ASSETS, LOADER, NODE, NODE_FOLDER, NODE_PACKAGE, V8_FLAGS, WINDOWS, WORK } from "./binary_parts.ts";
import { bundle, ROOT, run } from "./bundle.ts";
import { bundleAssets } from "./sea_assets.ts";

const NODE_VERSION = "26.15.1";

/** Node's executable for this platform, from the npm package that carries it. */
export async function nodeExecutable(): Promise<string> {
  await Deno.mkdir(NODE_FOLDER, { recursive: true });
  await Deno.writeTextFile(
    join(NODE_FOLDER, "deno.json"),
    JSON.stringify({ imports: { node: `npm:${NODE_PACKAGE}@${NODE_VERSION}` }, nodeModulesDir: "auto" }),
  );
  await run(Deno.execPath(), ["install", "--quiet"], { cwd: NODE_FOLDER });
  return NODE;
}

async function buildOnDeno(output: string): Promise<void> {
  const main = join(WORK, "rowlens.mjs");
  await bundle({ entryPoints: ["main.ts"], outfile: main, format: "esm", helper: "self" });
  await run(Deno.execPath(), [
    "compile",
    "-A",
    "--quiet",
    "--no-check",
    "--no-config",
    "--no-lock",
    "--output",
    output,
    main,
  ]);
}

/** Commands whose functions are compiled ahead of time. All others are compiled when they are first called. */
const TRAINING = [
  "select employee department=Sales",
  "count employee --where age>30",
  "get employee 1",
  "values employee department",
  "hash-get department 2 --value name",
  "insert employee id=900 name=Noor department=Sales",
  "update employee --key 900 age=30 department=Research",
  "delete employee 900",
  "mcp",
];
/** A socket that is not there still takes a driver through its start. */
const ABSENT_SERVERS = [`postgres:///none?host=${WORK}`, `mysql:///none?host=localhost&socket=${WORK}/none`];

/** Gives each asset in the folder a code cache. */
async function train(node: string, folder: string): Promise<void> {
  const state = join(WORK, "state");
  const options = { cwd: WORK, env: { ROWLENS_ASSETS: folder, ROWLENS_STATE_DIR: state }, stdin: "null" } as const;
  const rowlens = (...args: string[]) => run(node, [...V8_FLAGS, LOADER, ...args], options);
  await rowlens("demo");
  for (const line of TRAINING) await rowlens("--db", "demo/demo.db", ...line.split(" "));
  for (const url of ABSENT_SERVERS) await rowlens("--db", url, "ping").catch(() => {});
  await Deno.remove(state, { recursive: true });
}

async function buildOnNode(output: string): Promise<void> {
  const node = await nodeExecutable();
  const config = join(WORK, "sea.json");
  await bundleAssets(ASSETS);
  await train(node, ASSETS);
  const assets = Object.fromEntries([...Deno.readDirSync(ASSETS)].map(({ name }) => [name, join(ASSETS, name)]));
  const execArgv = ["--no-warnings", ...V8_FLAGS];
  await Deno.writeTextFile(
    config,
    JSON.stringify({
      main: LOADER,
      output,
      assets,
      execArgv,
      execArgvExtension: "none",
      disableExperimentalSEAWarning: true,
    }),
  );
  await run(node, ["--build-sea", config]);
  if (Deno.build.os === "darwin") await run("codesign", ["--sign", "-", output]);
}

async function buildOnDenoOrNode(output: string): Promise<void> {
  try {
    await buildOnDeno(output);
  } catch (error) {
    if (!/denort|download/i.test(String(error))) throw error;
    console.error("Deno's runtime (denort) could not be downloaded, so this binary is built on Node's.");
    await buildOnNode(output);
  }
}

if (import.meta.main) {
  const { values } = parseArgs({
    args: Deno.args,
    options: { runtime: { type: "string" }, output: { type: "string" } },
  });
  if (![undefined, "deno", "node"].includes(values.runtime)) throw new Error("--runtime is deno or node");
  const output = resolve(values.output ?? join(ROOT, "dist", WINDOWS ? "rowlens.exe" : "rowlens"));
  for (const folder of [WORK, dirname(output)]) await Deno.mkdir(folder, { recursive: true });
  if (values.runtime === "node") await buildOnNode(output);
  else if (values.runtime === "deno") await buildOnDeno(output);
  else await buildOnDenoOrNode(output);
  console.error(`Built ${output}`);
}
