import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ROOT } from "../scripts/bundle.ts";

const LAYERS = [
  "mod.ts",
  "library",
  "cli",
  "server",
  "operations",
  "sync",
  "session",
  "write",
  "read",
  "formats",
  "labels",
  "query",
  "lens",
  "spec",
  "filter",
  "connection",
  "engines",
  "sql",
  "values",
  "base",
];
const SOURCE = join(ROOT, "src");
const FILES = (readdirSync(SOURCE, { recursive: true }) as string[]).filter((file) => file.endsWith(".ts"))
  .map((file) => ({ file, code: readFileSync(join(SOURCE, file), "utf8").replace(/\/\*\*[^]*?\*\//g, "") }));

function importsOf({ file, code }: typeof FILES[number], pattern = /(?:from |import\()"([^"]+)"/g): string[] {
  return [...code.matchAll(pattern)].map(([, name]) =>
    name!.startsWith(".") ? `/${relative(SOURCE, join(SOURCE, dirname(file), name!))}` : name!
  );
}

Deno.test("imports point down the layers only", () => {
  for (const entry of FILES) {
    const layer = LAYERS.indexOf(entry.file.split("/")[0]!);
    assert.notEqual(layer, -1, `${entry.file} is in no layer`);
    for (const name of importsOf(entry).filter((name) => name.startsWith("/") && !name.startsWith("/../specs/"))) {
      assert.ok(LAYERS.indexOf(name.split("/")[1]!) >= layer, `${entry.file} imports ${name}`);
    }
  }
});

Deno.test("no files import each other in a circle, not even for a type", () => {
  const imports = new Map(FILES.map((entry) => [`/${entry.file}`, importsOf(entry)]));
  const clear = new Set<string>();
  function visit(name: string, trail: string[]): void {
    assert.ok(!trail.includes(name), [...trail.slice(trail.indexOf(name)), name].join(" -> "));
    if (clear.has(name)) return;
    for (const next of imports.get(name) ?? []) visit(next, [...trail, name]);
    clear.add(name);
  }
  for (const name of imports.keys()) visit(name, []);
  assert.ok(clear.size >= FILES.length);
});

Deno.test("the source runs on Node too, and only the command line knows its parser", () => {
  for (const entry of FILES) {
    assert.doesNotMatch(entry.code, /\bDeno\./, entry.file);
    assert.ok(!importsOf(entry).includes("commander") || entry.file === "cli/program.ts", entry.file);
    assert.ok(!importsOf(entry).some((name) => /^(jsr:|https?:)/.test(name)), entry.file);
  }
});

Deno.test("a SQLite command loads no server driver, MCP, YAML or workbook code", () => {
  const loaded = new Set(["/cli/main.ts", "/engines/sqlite/engine.ts"]);
  for (const name of loaded) {
    const entry = FILES.find(({ file }) => `/${file}` === name);
    for (const next of entry ? importsOf(entry, /^import (?!type )[^;]*?from "([^"]+)"/gms) : []) loaded.add(next);
  }
  assert.deepEqual([...loaded].filter((name) => !/^(\/|node:)/.test(name)).sort(), [
    "commander",
    "fastest-levenshtein",
  ]);
});

Deno.test("every file that the architecture page names is there", () => {
  const page = readFileSync(join(ROOT, "docs", "architecture.md"), "utf8");
  const paths = [...page.matchAll(/`([\w/*]+\/\w+\.ts)`/g)].map(([, path]) => path!.replace("*", "sqlite"));
  assert.ok(paths.length > 20);
  assert.deepEqual(paths.filter((path) => !existsSync(join(ROOT, path)) && !existsSync(join(SOURCE, path))), []);
});
