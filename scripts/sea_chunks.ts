// Splits the program along its dynamic imports, so that code which a command does not load costs it nothing.
import { readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import type { Plugin } from "esbuild";
import { bundle, ROOT } from "./bundle.ts";

export interface Chunk {
  /** The file's name, by which other chunks require it. */
  name: string;
  /** The source files that it holds, from the project's folder. No file is in two chunks. */
  sources: string[];
  /** The names of the chunks that load with it. */
  needs: string[];
  code: string;
}

const MAIN = join(ROOT, "main.ts");

/**
 * The bundler makes a chunk for each set of entries that share a file, and every dynamic import is an entry. That would
 * cut what every command loads into dozens of pieces. It stays whole once each entry is said to import all of it.
 */
const wholeStart: Plugin = {
  name: "whole-start",
  setup(build) {
    build.onResolve({ filter: /^\..*\.ts$/ }, ({ path, kind, resolveDir }) => {
      if (kind === "dynamic-import") return { path: relative(ROOT, join(resolveDir, path)), namespace: "lazy" };
    });
    build.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => {
      const file = JSON.stringify(join(ROOT, path));
      return { contents: `import ${JSON.stringify(MAIN)}; export * from ${file};`, resolveDir: ROOT };
    });
  },
};

/** A chunk copies what it imports, and `export *` leaves a default out. */
function checkExports(source: string): void {
  if (!/^src\/.*\.ts$/.test(source)) return;
  const found = readFileSync(join(ROOT, source), "utf8").match(/^export (let|var|default)\b/m);
  if (found) throw new Error(`${source} has "${found[0]}", which cannot pass between chunks. Export a named constant.`);
}

/** The bundler puts a chunk's imports of other chunks first, and its exports last. */
const CHUNK_IMPORT = /import(?:\{([^}]*)\}from)?("\.\/[^"]+");/gy;
const EXPORTS = /export\{([^}]*)\};\s*$/;

/**
 * Links chunks by plain values. The bundler's own way is a getter for each name, which is slow to set up and to call.
 * Chunks form no circle, so each is complete before another reads it.
 */
function linkedByValue(code: string): string {
  const exported = (names: string) => names.replace(/([\w$]+) as ([\w$]+)/g, "$2:$1");
  return code
    .replace(CHUNK_IMPORT, (_, names = "", file) => `const{${names.replaceAll(" as ", ":")}}=require(${file});`)
    .replace(EXPORTS, (_, names) => `module.exports={__esModule:true,${exported(names)}};`);
}

/** The program's chunks, of which `rowlens.js` starts it. Their imports of Node's modules and of packages remain. */
export async function programChunks(plugins: Plugin[]): Promise<Chunk[]> {
  const { metafile, outputFiles } = await bundle({
    entryPoints: { rowlens: MAIN },
    outdir: ROOT,
    format: "esm",
    splitting: true,
    helper: "self",
    plugins: [wholeStart, ...plugins],
    banner: {},
    write: false,
  });
  Object.keys(metafile!.inputs).forEach(checkExports);
  return outputFiles!.map(({ path, text }) => {
    const name = basename(path);
    const { inputs, imports } = metafile!.outputs[name]!;
    const needs = imports.filter(({ kind, external }) => kind === "import-statement" && !external);
    return { name, sources: Object.keys(inputs), needs: needs.map(({ path }) => path), code: linkedByValue(text) };
  });
}
