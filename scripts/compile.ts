// Builds dist/rowlens. Usage: deno task compile [--runtime deno|node] [--output FILE]
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import type { Plugin } from "esbuild";
import { bundle, PACKAGES, ROOT, run } from "./bundle.ts";

const NODE_VERSION = "26.15.1";
/** The young generation holds all that a start allocates, and at its largest a batch of rows. */
const V8_FLAGS = ["--min-semi-space-size=3", "--max-semi-space-size=8"];
const WINDOWS = Deno.build.os === "windows";
const WORK = join(ROOT, ".cache", "compile");

/** Node's executable for this platform, from the npm package that carries it. */
export async function nodeExecutable(): Promise<string> {
  const arch = Deno.build.arch === "aarch64" ? "arm64" : "x64";
  const name = `node-${Deno.build.os === "darwin" && arch === "arm64" ? "bin-" : ""}${
    WINDOWS ? "win" : Deno.build.os
  }-${arch}`;
  const folder = join(ROOT, ".cache", "node");
  await Deno.mkdir(folder, { recursive: true });
  await Deno.writeTextFile(
    join(folder, "deno.json"),
    JSON.stringify({ imports: { node: `npm:${name}@${NODE_VERSION}` }, nodeModulesDir: "auto" }),
  );
  await run(Deno.execPath(), ["install", "--quiet"], { cwd: folder });
  return join(folder, "node_modules", name, "bin", WINDOWS ? "node.exe" : "node");
}

async function onDeno(output: string): Promise<void> {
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

/** Packages that are assets of their own in the binary on Node's runtime. */
const APART = [
  "mysql2",
  "iconv-lite",
  "aws-ssl-profiles",
  "postgres",
  "yaml",
  "@modelcontextprotocol/server",
  "@clack/prompts",
  "fflate",
  "saxes",
  "string-width",
];

/** Large tables inside those packages, which are assets too, by their paths in `node_modules`. */
const TABLES: Record<string, string> = {
  "mysql-errors": "mysql2/lib/constants/errors.js",
  ...Object.fromEntries(
    ["big5-added", "cp936", "cp949", "cp950", "eucjp", "shiftjis"].map((
      name,
    ) => [name, `.deno/node_modules/iconv-lite/encodings/tables/${name}.json`]),
  ),
};

/** Commands whose functions are compiled ahead of time. A socket that is not there still takes a driver through its start. */
const TRAINING = [
  "demo",
  "--db demo/demo.db get employee 1",
  "--db demo/demo.db mcp",
  `--db postgres:///none?host=${WORK} ping`,
  `--db mysql:///none?host=localhost&socket=${WORK}/none ping`,
];

function assetName(name: string): string {
  return name.replace(/^@|\/.*/g, "");
}

/** Each package is left out of the other assets, and an asset's entry gathers what its package exports. */
const apart: Plugin = {
  name: "apart",
  setup(build) {
    build.onResolve({ filter: /^[@a-z]/ }, ({ path, kind, namespace, importer }) => {
      const name = APART.find((name) => path === name || path === `${name}/stdio`);
      if (!name || namespace === "asset" || importer.includes(`/node_modules/${name}/`)) return undefined;
      return kind === "entry-point" ? { path, namespace: "asset" } : { path: assetName(name), external: true };
    });
    build.onResolve({ filter: /^\.\.?\// }, ({ path, kind }) => {
      const name = Object.keys(TABLES).find((name) => TABLES[name]!.endsWith(path.replace(/^\.+/, "")));
      return name && kind === "require-call" ? { path: name, external: true } : undefined;
    });
    build.onResolve(
      { filter: /^table:/ },
      ({ path }) => ({ path: join(PACKAGES, "node_modules", TABLES[path.slice(6)]!), namespace: "asset" }),
    );
    // For each file that imports it, the bundler would copy every property of `process`.
    build.onResolve(
      { filter: /^node:process$/ },
      ({ path, importer }) => importer.includes("@clack") ? undefined : { path, namespace: "global" },
    );
    build.onLoad(
      { filter: /./, namespace: "global" },
      () => ({ contents: "export default process; export const { env } = process;" }),
    );
    build.onLoad({ filter: /./, namespace: "asset" }, ({ path }) => {
      const own = `require(${JSON.stringify(path)})`;
      const contents = path.includes("modelcontext")
        ? `{ ...${own}, ...require("${path}/stdio") }`
        : /^(postgres|string-width)$/.test(path)
        ? `${own}.default`
        : own;
      return { contents: `module.exports = ${contents};`, resolveDir: join(PACKAGES, "node_modules", ".deno") };
    });
  },
};

/** The bundler escapes other characters everywhere but in patterns and comments, where an escape means the same. */
function inAscii(code: string): string {
  return code.replace(/[^\0-\x7f]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

async function onNode(output: string): Promise<void> {
  const [node, folder, config] = [await nodeExecutable(), join(WORK, "assets"), join(WORK, "sea.json")];
  const main = join(ROOT, "scripts", "sea_loader.cjs");
  const entryPoints = {
    "rowlens": "./main.ts",
    ...Object.fromEntries(Object.keys(TABLES).map((name) => [name, `table:${name}`])),
    ...Object.fromEntries(APART.map((name) => [assetName(name), name])),
  };
  await Deno.remove(folder, { recursive: true }).catch(() => {});
  await bundle({
    entryPoints,
    outdir: folder,
    format: "cjs",
    helper: "self",
    plugins: [apart],
    supported: { "dynamic-import": false },
    // The first use of `performance` loads a dozen of Node's modules.
    define: { "performance.now": "uptimeMilliseconds" },
    banner: { js: "(function (exports, require, module) { const uptimeMilliseconds = () => process.uptime() * 1000;" },
    footer: { js: "})" },
  });
  for (const { name } of [...Deno.readDirSync(folder)]) {
    Deno.writeTextFileSync(join(folder, name), inAscii(Deno.readTextFileSync(join(folder, name))));
  }
  for (const line of TRAINING) {
    const options = { cwd: WORK, env: { ROWLENS_ASSETS: folder }, stdin: "null" } as const;
    await new Deno.Command(node, { args: [...V8_FLAGS, main, ...line.split(" ")], ...options }).output();
  }
  const assets = Object.fromEntries([...Deno.readDirSync(folder)].map(({ name }) => [name, join(folder, name)]));
  const execArgv = ["--no-warnings", ...V8_FLAGS];
  await Deno.writeTextFile(
    config,
    JSON.stringify({ main, output, assets, execArgv, execArgvExtension: "none", disableExperimentalSEAWarning: true }),
  );
  await run(node, ["--build-sea", config]);
  if (Deno.build.os === "darwin") await run("codesign", ["--sign", "-", output]);
}

if (import.meta.main) {
  const { values } = parseArgs({
    args: Deno.args,
    options: { runtime: { type: "string" }, output: { type: "string" } },
  });
  if (![undefined, "deno", "node"].includes(values.runtime)) throw new Error("--runtime is deno or node");
  const output = resolve(values.output ?? join(ROOT, "dist", WINDOWS ? "rowlens.exe" : "rowlens"));
  for (const folder of [WORK, dirname(output)]) await Deno.mkdir(folder, { recursive: true });
  if (values.runtime === "node") await onNode(output);
  else {
    await onDeno(output).catch((error) => {
      if (values.runtime || !/denort|download/i.test(String(error))) throw error;
      console.error("Deno's runtime (denort) could not be downloaded, so this binary is built on Node's.");
      return onNode(output);
    });
  }
  console.error(`Built ${output}`);
}
