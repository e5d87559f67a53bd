// The code of the binary on Node's runtime, in the parts that sea_loader.cjs loads on demand.
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import * as esbuild from "esbuild";
import { bundle, PACKAGES } from "./bundle.ts";
import { type Chunk, programChunks } from "./sea_chunks.ts";

/** Packages that are assets of their own in the binary on Node's runtime. */
const APART = [
  "mysql2",
  "iconv-lite",
  "aws-ssl-profiles",
  "postgres",
  "yaml",
  "@modelcontextprotocol/server",
  "@clack/prompts",
  "saxes",
  "string-width",
];

/** Large tables inside those packages, which are assets too. */
const TABLES: Record<string, string> = {
  "mysql-errors": join("mysql2", "lib", "constants", "errors.js"),
  ...Object.fromEntries(
    ["big5-added", "cp936", "cp949", "cp950", "eucjp", "shiftjis"].map((
      name,
    ) => [name, join("iconv-lite", "encodings", "tables", `${name}.json`)]),
  ),
};

function tablePath(name: string): string {
  const folders = [join(PACKAGES, "node_modules"), join(PACKAGES, "node_modules", ".deno", "node_modules")];
  return Deno.realPathSync(folders.map((folder) => join(folder, TABLES[name]!)).find(existsSync)!);
}

function assetName(name: string): string {
  return name.replace(/^@|\/.*/g, "");
}

/** The code that gives all that the program uses of a package. */
function exportsOf(path: string): string {
  const own = `require(${JSON.stringify(path)})`;
  if (path.includes("modelcontext")) return `{ ...${own}, ...require("${path}/stdio") }`;
  if (/^(postgres|string-width)$/.test(path)) return `${own}.default`;
  return own;
}

/** Each package is left out of the other assets, and an asset's entry gathers what its package exports. */
const apart: esbuild.Plugin = {
  name: "apart",
  setup(build) {
    build.onResolve({ filter: /^[@a-z]/ }, ({ path, kind, namespace, importer }) => {
      const name = APART.find((name) => path === name || path === `${name}/stdio`);
      if (!name || namespace === "asset" || importer.includes(`/node_modules/${name}/`)) return undefined;
      return kind === "entry-point" ? { path, namespace: "asset" } : { path: assetName(name), external: true };
    });
    const tables = new Map(Object.keys(TABLES).map((name) => [tablePath(name), name]));
    build.onResolve({ filter: /^\.\.?\// }, ({ path, resolveDir }) => {
      const name = tables.get(join(resolveDir, path));
      return name ? { path: name, external: true } : undefined;
    });
    build.onResolve({ filter: /^table:/ }, ({ path }) => ({ path: tablePath(path.slice(6)), namespace: "asset" }));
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
      return { contents: `module.exports = ${exportsOf(path)};`, resolveDir: join(PACKAGES, "node_modules", ".deno") };
    });
  },
};

/**
 * The argument parser is part of every start. It would build a class of all Unicode's letters to read our flags, which
 * are ASCII, and the bundler would copy every property of `fs` for it. Both take milliseconds.
 */
const quickParser: esbuild.Plugin = {
  name: "quick-parser",
  setup(build) {
    build.onLoad({ filter: /commander.lib.(option|command)\.js$/ }, ({ path }) => ({
      contents: Deno.readTextFileSync(path)
        .replace("\\p{ID_Continue}", "\\w")
        .replace("import fs from 'node:fs'", "const fs = require('node:fs')"),
    }));
  },
};

/** The bundler escapes other characters everywhere but in patterns and comments, where an escape means the same. */
function inAscii(code: string): string {
  return code.replace(/[^\0-\x7f]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Makes a chunk or a package into the function that the loader calls. */
async function assetCode(code: string): Promise<string> {
  const result = await esbuild.transform(code, {
    format: "cjs",
    target: "node24",
    minify: true,
    supported: { "dynamic-import": false },
    // The first use of `performance` loads a dozen of Node's modules.
    define: { "performance.now": "uptimeMilliseconds" },
    banner: "(function (exports, require, module, uptimeMilliseconds) {",
    footer: "})",
  });
  return inAscii(result.code);
}

export function ownChunks(): Promise<Chunk[]> {
  return programChunks([apart, quickParser]);
}

async function packageAssets(): Promise<{ name: string; code: string }[]> {
  const { outputFiles } = await bundle({
    entryPoints: {
      ...Object.fromEntries(Object.keys(TABLES).map((name) => [name, `table:${name}`])),
      ...Object.fromEntries(APART.map((name) => [assetName(name), name])),
    },
    outdir: PACKAGES,
    format: "cjs",
    helper: "self",
    plugins: [apart],
    banner: {},
    write: false,
  });
  return outputFiles!.map(({ path, text }) => ({ name: basename(path), code: text }));
}

export async function bundleAssets(folder: string): Promise<void> {
  const assets = [...await ownChunks(), ...await packageAssets()];
  await Deno.remove(folder, { recursive: true }).catch(() => {});
  await Deno.mkdir(folder, { recursive: true });
  await Promise.all(
    assets.map(async ({ name, code }) => Deno.writeTextFile(join(folder, name), await assetCode(code))),
  );
  await esbuild.stop();
}
