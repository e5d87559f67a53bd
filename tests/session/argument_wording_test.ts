import assert from "node:assert/strict";
import { argumentWording } from "../../src/operations/argument_wording.ts";
import { update } from "../../src/operations/update.ts";
import { OPEN_POLICY } from "../../src/session/policy.ts";

const SERVER = argumentWording({ served: true, write: true, sql: false, specsOnly: false }, update);
const LIBRARY = argumentWording(OPEN_POLICY, update);

Deno.test("a program's advice names arguments, drops what its door forbids, and keeps the user's text", () => {
  const cases = [
    ["To add it, pass --create-links.", "To add it, pass `createLinks: true`."],
    ["Change it with upsert and --match.", "Change it with upsert and `match`."],
    ["Correct it, or pass --no-check.", "Correct it.", "Correct it, or pass `noCheck: true`."],
    ["Narrow it, or raise --timeout.", "Narrow it.", "Narrow it, or raise connect's `timeout`."],
    ["Try abs. Raw SQL goes in --where-sql.", "Try abs.", "Try abs. Raw SQL goes in `whereSql`."],
    ["To add such rows, use --mode upsert.", "", 'To add such rows, use `mode: "upsert"`.'],
    ["Pass --skip 2, or --null 'N/A'.", "", 'Pass `skip: 2`, or `null: "N/A"`.'],
    ["Pass --param a=VALUE.", 'Pass `param` as {"a": VALUE}.', 'Pass `params` as {"a": VALUE}.'],
    ["--debug shows the statement.", "Check the values against what describe says of the fields."],
    ["It is read as --binary-as-hex writes it.", "It is read as --binary-as-hex writes it."],
    ["The operator can start it with --undo-dir.", "The operator can start it with --undo-dir."],
    ['Did you mean "a, or --all. b"?', 'Did you mean "a, or --all. b"?'],
  ];
  for (const [advice, forServer, forLibrary = forServer] of cases) {
    assert.deepEqual([SERVER.advice(advice), LIBRARY.advice(advice)], [forServer, forLibrary]);
  }
  assert.equal(SERVER.message("--set on a link needs a key"), "`set` on a link needs a key");
});
