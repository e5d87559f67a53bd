// Linux will not start a file that any process has open for writing. Test files run as threads of one process, and a
// child that one of them forks holds every open file until it has started. So `install` writes these files.
import { run } from "./bundle.ts";

export async function copyExecutable(source: string, target: string): Promise<void> {
  await run("install", ["-m", "755", source, target]);
}

/** Makes `target` a command that runs `program` with the arguments it gets. */
export async function writeLauncher(target: string, program: readonly string[]): Promise<void> {
  const draft = `${target}.sh`;
  const words = program.map((word) => `'${word.replaceAll("'", "'\\''")}'`);
  await Deno.writeTextFile(draft, `#!/bin/sh\nexec ${words.join(" ")} "$@"\n`);
  await copyExecutable(draft, target).finally(() => Deno.remove(draft));
}
