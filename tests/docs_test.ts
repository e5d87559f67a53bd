import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT, run } from "../scripts/bundle.ts";
import { demoShell, generatedFiles, pages, withRealOutput } from "../scripts/docs.ts";
import { findProgram } from "../scripts/servers.ts";
import { EXIT_CODES } from "../src/base/errors.ts";
import { VERSION } from "../src/base/version.ts";
import { COMMANDS } from "../src/cli/commands.ts";
import { BROWSE_KEYS, HASH_KEYS } from "../src/spec/perl_specs.ts";
import { FIELD_KEYS, SPEC_KEYS } from "../src/spec/spec.ts";
import { chinook, WITH_CHINOOK } from "./support/chinook.ts";
import { QUICKEST } from "./support/program.ts";
import { on } from "./support/scratch.ts";

const read = (file: string) => Deno.readTextFileSync(join(ROOT, file));
const ON_A_TERMINAL = { ignore: Deno.build.os !== "linux" || !findProgram("script") };

Deno.test("the command reference and the spec schema are as `deno task docs` makes them", () => {
  for (const [file, text] of Object.entries(generatedFiles())) assert.equal(read(file), text, file);
  const [native, browse, hash] = JSON.parse(read("specs/spec.schema.json")).anyOf.map(({ properties }) => properties);
  assert.deepEqual([native, native.fields.additionalProperties.properties, browse, hash].map(Object.keys), [
    SPEC_KEYS,
    FIELD_KEYS,
    ["$schema", "table", ...BROWSE_KEYS],
    ["$schema", ...HASH_KEYS],
  ]);
  assert.equal(JSON.parse(read("package.json")).version, VERSION);
});

for (const page of pages()) {
  Deno.test(
    `the examples in ${page} give the output that is shown, and its links lead somewhere`,
    ON_A_TERMINAL,
    async () => {
      assert.equal(await withRealOutput(read(page), QUICKEST), read(page));
      for (const [, link] of read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
        assert.ok(existsSync(join(ROOT, dirname(page), link!)), link);
      }
    },
  );
}

Deno.test("every command's help has an example, and each runs on the demo", ON_A_TERMINAL, async () => {
  await using shell = await demoShell(QUICKEST);
  for (const { name, examples } of COMMANDS) {
    assert.ok(examples.length > 0, name);
    // These run until they are stopped. The tests of the HTTP server start their examples.
    if (name === "ui" || name === "serve") continue;
    for (const example of examples) {
      const { code, text } = await shell.run(`rowlens ${example}${name === "mcp" ? " < /dev/null" : ""}`);
      assert.equal(code, 0, `${example}: ${text}`);
    }
  }
});

Deno.test("every row of the Perl tables has a test of its name, and every error code is in the manual", () => {
  const rows = [
    ...read("docs/from-perl.md").split("## Differences")[0]!.matchAll(/^## .*?(\w+)$|^\| (?!Topic|-)(.*?) +\|/gm),
  ];
  let library = "";
  const documented = rows.flatMap(([, heading, topic]) => heading ? (library = heading, []) : [`${library}: ${topic}`]);
  const tests = ["browse", "cursor", "table_hash", "table", "simple", "installer"]
    .map((name) => read(`tests/library/heritage/${name}_test.ts`)).join("");
  assert.deepEqual(documented, [...tests.matchAll(/^row\("(.*?)"/gm)].map(([, name]) => name));
  for (const code of Object.keys(EXIT_CODES)) assert.ok(read("docs/reliability.md").includes(`\`${code}\``), code);
});

const PERL = Boolean(findProgram("perl")) &&
  new Deno.Command("perl", { args: ["-MDBIx::Simple", "-MSQL::Abstract", "-MDBD::SQLite", "-e1"] }).outputSync()
    .success;

on(["sqlite"], "the Perl originals agree with rowlens on Chinook, or the manual names the difference", async (db) => {
  await chinook(db);
  assert.match(await run(Deno.execPath(), ["run", "-A", "scripts/compare_perl.ts", db.url]), /Surprises: 0/);
}, { ignore: WITH_CHINOOK.ignore || !PERL });
