// The project's folder, and its packages as a bundler needs them.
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
export async function installPackages(): Promise<string> {
  const folder = PACKAGES;
  await Deno.mkdir(folder, { recursive: true });
  const { imports } = JSON.parse(await Deno.readTextFile(join(ROOT, "deno.json")));
  const stamp = join(folder, "installed");
  const wanted = JSON.stringify(imports) + await Deno.readTextFile(join(ROOT, "deno.lock"));
  if (await Deno.readTextFile(stamp).catch(() => "") === wanted) return join(folder, "node_modules");
  await Deno.writeTextFile(join(folder, "deno.json"), JSON.stringify({ imports, nodeModulesDir: "auto" }));
  await Deno.copyFile(join(ROOT, "deno.lock"), join(folder, "deno.lock"));
  await run(Deno.execPath(), ["install", "--quiet"], { cwd: folder });
  await Deno.writeTextFile(stamp, wanted);
  return join(folder, "node_modules");
}
