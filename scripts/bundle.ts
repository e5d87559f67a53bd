// Bundles the source with esbuild, for the binary and for the npm package.
import type * as esbuild from "esbuild";
import { once } from "../src/base/once.ts";
import { installPackages, ROOT } from "./packages.ts";
import { buildPage } from "./page.ts";

export { PACKAGES, ROOT, run } from "./packages.ts";

/** As text, which the bundler puts where it is used. An object would go in the chunk that every command loads. */
const pageText = once(async () => JSON.stringify(await buildPage()));

export interface Bundle extends
  Pick<
    esbuild.BuildOptions,
    "entryPoints" | "outfile" | "outdir" | "splitting" | "plugins" | "banner" | "write"
  > {
  format: "esm" | "cjs";
  /** Where the SQLite helper is, from the bundle, or `self` where the program is its own. */
  helper: string;
}

/** The CommonJS packages in an ES module still call `require` for Node's own modules. */
const REQUIRE =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

export async function bundle({ helper, ...options }: Bundle): Promise<esbuild.BuildResult> {
  // Every test file imports this one, and few bundle anything.
  const { build, stop } = await import("esbuild");
  const result = await build({
    ...options,
    absWorkingDir: ROOT,
    bundle: true,
    platform: "node",
    target: "node24",
    nodePaths: [await installPackages()],
    define: { ROWLENS_SQLITE_HELPER: JSON.stringify(helper), ROWLENS_PAGE: JSON.stringify(await pageText()) },
    banner: options.banner ?? { js: REQUIRE },
    minify: true,
    chunkNames: "chunk-[hash]",
    metafile: true,
    logLevel: "error",
  });
  await stop();
  return result;
}

/** How Deno runs the bundle. */
export const DENO_ARGUMENTS = ["run", "-A", "--quiet", "--no-config", "--no-lock"];

/** The npm package's code: the command, the library and the SQLite helper, with what they share in chunks. */
export async function bundlePackage(outdir: string): Promise<void> {
  const entryPoints = { main: "main.ts", mod: "src/mod.ts", helper: "src/engines/sqlite/helper_main.ts" };
  await bundle({ entryPoints, outdir, format: "esm", splitting: true, helper: "./helper.js" });
}
