// Rewrites what is generated in the manual: the command reference, the spec schema, the chart and each example's output.
import { join } from "node:path";
import { COMMANDS } from "../src/cli/commands.ts";
import { inHelpOrder } from "../src/cli/help.ts";
import { parseCommandLine } from "../src/cli/program.ts";
import { specSchemaText } from "../src/spec/spec_schema.ts";
import { ROOT, run } from "./bundle.ts";
import { chartSvg } from "./chart.ts";
import { writeLauncher } from "./executables.ts";

/** A progress line appears only on a slow machine, and a terminal has erased it by the end. */
const PROGRESS = /\r[^\r\n]*?\x1b\[K/g;

function helpOf(...words: string[]): string {
  const parsed = parseCommandLine(words.length > 0 ? [...words, "--help"] : ["--help-all"]);
  return `\`\`\`text\n${"text" in parsed ? parsed.text.trimEnd() : ""}\n\`\`\`\n`;
}

export function generatedFiles(): Record<string, string> {
  const sections = inHelpOrder(COMMANDS).map(({ name }) => `## ${name}\n\n${helpOf(name)}`);
  const head =
    "# Commands\n\nThis page is made from `--help` by `deno task docs`. The examples run in the folder that `rowlens demo` makes.\n";
  return {
    "docs/commands.md": [head, helpOf(), ...sections].join("\n"),
    "docs/performance.svg": chartSvg(Deno.readTextFileSync(join(ROOT, "docs", "performance.md"))),
    "specs/spec.schema.json": specSchemaText(),
  };
}

export function pages(): string[] {
  const files = [...Deno.readDirSync(join(ROOT, "docs"))].map(({ name }) => `docs/${name}`);
  return ["README.md", ...files.filter((file) => file.endsWith(".md")).sort()];
}

/** Makes a new demo, and gives a way to run shell lines in its folder, on a terminal, with `rowlens` on the PATH. */
export async function demoShell(
  program: string[],
): Promise<AsyncDisposable & { run(line: string): Promise<{ text: string; code: number }> }> {
  const folder = await Deno.makeTempDir({ prefix: "rowlens-docs-" });
  await writeLauncher(join(folder, "rowlens"), program);
  await run(join(folder, "rowlens"), ["demo"], { cwd: folder });
  const env = {
    PATH: `${folder}:${Deno.env.get("PATH")}`,
    HOME: Deno.env.get("HOME") ?? folder,
    ROWLENS_STATE_DIR: join(folder, "state"),
    SHELL: "/bin/sh",
    NO_COLOR: "1",
    COLUMNS: "110",
  };
  return {
    async run(line) {
      const options = {
        args: ["-qec", line, "/dev/null"],
        cwd: join(folder, "demo"),
        env,
        clearEnv: true,
        stdin: "null",
      } as const;
      const { stdout, code } = await new Deno.Command("script", { ...options, args: [...options.args] }).output();
      return { text: new TextDecoder().decode(stdout).replaceAll("\r\n", "\n").replace(PROGRESS, ""), code };
    },
    [Symbol.asyncDispose]: () => Deno.remove(folder, { recursive: true }),
  };
}

/** A page with the output of each `$ command` in its console blocks as it really is. */
export async function withRealOutput(page: string, program: string[]): Promise<string> {
  const parts = page.split(/(?<=^```console\n)([^]*?)(?=^```$)/m);
  if (parts.length === 1) return page;
  await using shell = await demoShell(program);
  for (let i = 1; i < parts.length; i += 2) {
    const lines = parts[i]!.match(/^\$ .*/gm) ?? [];
    parts[i] = "";
    for (const line of lines) parts[i] += `${line}\n${(await shell.run(line.slice(2))).text}`;
  }
  return parts.join("");
}

if (import.meta.main) {
  for (const [file, text] of Object.entries(generatedFiles())) await Deno.writeTextFile(join(ROOT, file), text);
  const program = [Deno.execPath(), "run", "-A", "--config", join(ROOT, "deno.json"), join(ROOT, "main.ts")];
  for (const page of pages().map((page) => join(ROOT, page))) {
    await Deno.writeTextFile(page, await withRealOutput(await Deno.readTextFile(page), program));
  }
}
