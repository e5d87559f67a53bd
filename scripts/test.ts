// Runs the suite on every engine that can be had. Arguments go to `deno test`.
import { existsSync, readdirSync, readFileSync, statfsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { TEST_BINARY } from "./binary_parts.ts";
import { ROOT, run } from "./bundle.ts";
import { provideServers, SERVERS } from "./servers.ts";

/** The binary that the tests run: the one in its variable, else one that is built here. */
export async function provideBinary(): Promise<string> {
  const given = Deno.env.get("ROWLENS_TEST_BINARY");
  if (given !== undefined) return given;
  await run(Deno.execPath(), ["task", "compile", "--runtime", "node", "--output", TEST_BINARY]);
  return TEST_BINARY;
}

/** Runs `deno test`, prints the counts, and says whether it passed. */
export async function runTests(testArgs: string[], env: Record<string, string>): Promise<boolean> {
  await using stack = new AsyncDisposableStack();
  const report = join(await Deno.makeTempDir(), "report.xml");
  stack.defer(() => Deno.remove(join(report, ".."), { recursive: true }));
  const args = ["test", "-A", "--parallel", "--no-check", `--junit-path=${report}`, ...testArgs];
  // Tests often wait for a lock or a timeout, so one more file than there are cores keeps the cores busy.
  const DENO_JOBS = Deno.env.get("DENO_JOBS") ?? String(availableParallelism() + 1);
  const child = new Deno.Command(Deno.execPath(), { args, cwd: ROOT, env: { DENO_JOBS, ...env } }).spawn();
  // Ctrl-C reaches the tests too. This process stays to stop the servers.
  for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, () => child.kill(signal));
  const { success } = await child.status;

  const xml = await Deno.readTextFile(report).catch(() => "");
  const count = (tag: RegExp): number => xml.match(tag)?.length ?? 0;
  const failed = count(/<(failure|error)\b/g);
  const skipped = count(/<skipped/g);
  // The report does not tell a test that a filter left out from one that was skipped.
  const others = testArgs.includes("--filter") ? "filtered out or skipped" : "skipped";
  console.log(`${count(/<testcase /g) - failed - skipped} passed, ${failed} failed, ${skipped} ${others}`);
  return success;
}

/** These drive large programs, run the binary thousands of times, or need many rows. */
const LONG = [
  "tests/release",
  "tests/page",
  "tests/programs",
  "tests/laws/apply_twice_test.ts",
  "tests/laws/update_at_once_test.ts",
  "tests/laws/quick_export_test.ts",
  "tests/sync/quick_paths_test.ts",
  "tests/cli/chinook_sync_test.ts",
  "tests/cli/chinook_test.ts",
];

/** These start, stop and reconfigure servers of their own. With them, `.ci/run` would pass its 20 minutes. */
const OWN_SERVERS = [
  "tests/faults",
  "tests/connection/deployments_test.ts",
  "tests/engines/mysql/connection_test.ts",
  "tests/engines/postgres/libpq_test.ts",
];

const SLOW = [...LONG, ...OWN_SERVERS];

/** Deno's own `--ignore` lets these through, so the other files are listed. */
function quickTests(): string[] {
  const names = readdirSync(join(ROOT, "tests"), { recursive: true, encoding: "utf8" });
  const files = names.map((name) => `tests/${name.replaceAll("\\", "/")}`).filter((file) => file.endsWith("_test.ts"));
  return files.filter((file) => !SLOW.some((slow) => file.startsWith(slow))).sort();
}

function pathsFor(args: string[]): string[] {
  if (args[0] === "--long") return [...LONG, ...args.slice(1)];
  if (args[0] === "--slow") return [...SLOW, ...args.slice(1)];
  return args.length > 0 ? args : ["--doc", ...quickTests(), "src/library", "docs/library.md"];
}

const MEMORY = "/dev/shm";

/** A container's is often small, and may not hold programs. */
function hasRoomInMemory(): boolean {
  if (!existsSync(MEMORY) || !existsSync("/proc/mounts")) return false;
  if (new RegExp(` ${MEMORY} .*noexec`).test(readFileSync("/proc/mounts", "utf8"))) return false;
  const { bavail, bsize } = statfsSync(MEMORY);
  return bavail * bsize > 4e9;
}

/** Puts the servers' and the tests' files where a commit does not wait for a disk. */
async function keepFilesInMemory(stack: AsyncDisposableStack): Promise<void> {
  const folder = await Deno.makeTempDir({ dir: MEMORY, prefix: "rowlens-" });
  stack.defer(() => Deno.remove(folder, { recursive: true }));
  // The servers run as another user.
  await Deno.chmod(folder, 0o1777);
  Deno.env.set("TMPDIR", folder);
}

async function main(): Promise<number> {
  await using stack = new AsyncDisposableStack();
  const binary = await provideBinary();
  const paths = pathsFor(Deno.args);
  // Faults and crashes are tried on a real disk.
  const hasSlowTests = paths.some((path) => SLOW.some((slow) => path.startsWith(slow)));
  if (!hasSlowTests && hasRoomInMemory()) await keepFilesInMemory(stack);
  const urls = await provideServers(stack);
  const success = await runTests(paths, { ...urls, ROWLENS_TEST_BINARY: binary });
  const missing = Object.entries(SERVERS).filter(([, { variable }]) => !urls[variable]);
  for (const [engine, { variable, program }] of missing) {
    console.log(`Skipped ${engine}: ${variable} is not set, and ${program} is not installed.`);
  }
  return success && !(missing.length > 0 && Deno.env.get("CI") === "true") ? 0 : 1;
}

if (import.meta.main) Deno.exit(await main());
