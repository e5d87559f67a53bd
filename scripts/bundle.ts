// Bundles the source with esbuild, for the binary and for the npm package.
import type * as esbuild from "esbuild";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = join(dirname(fileURLToPath(import.meta.url)), "..");
export const PACKAGES = join(ROOT, ".cache", "packages");

/** Runs a command in the project's folder, and gives its output. */
export async function run(command: string, args: string[], options: Deno.CommandOptions = {}): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(command, { args, cwd: ROOT, ...options }).output();
  if (!success) {
    throw new Error(`${command} ${args[0]} failed:\n${new TextDecoder().decode(stderr.length > 0 ? stderr : stdout)}`);
  }
  return new TextDecoder().decode(stdout);
}

/** Installs the locked packages as a `node_modules` folder, which is where esbuild looks. It stays out of the project's way. */
async function installPackages(): Promise<string> {
  const folder = PACKAGES;
  await Deno.mkdir(folder, { recursive: true });
  const { imports } = JSON.parse(await Deno.readTextFile(join(ROOT, "deno.json")));
  await Deno.writeTextFile(join(folder, "deno.json"), JSON.stringify({ imports, nodeModulesDir: "auto" }));
  await Deno.copyFile(join(ROOT, "deno.lock"), join(folder, "deno.lock"));
  await run(Deno.execPath(), ["install", "--quiet"], { cwd: folder });
  return join(folder, "node_modules");
}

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
    define: { ROWLENS_SQLITE_HELPER: JSON.stringify(helper) },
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
