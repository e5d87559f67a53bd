import assert from "node:assert/strict";
import { commandFlags } from "../../src/cli/command_flags.ts";
import { parseAddress } from "../../src/connection/address.ts";
import { PAGE_WORDING } from "../../src/session/page_wording.ts";

Deno.test("the page's advice names its controls, drops what only a flag can do, and keeps the user's text", () => {
  const cases = {
    "To add such rows, use --mode upsert.": "To add such rows, set “Mode” to “Add or update”.",
    "If line 3 is the header, pass --skip 2.": "If line 3 is the header, set “Lines above the header” to 2.",
    "Name it, or pass --ignore-extra to drop it.": "Name it, or tick “Ignore extra columns” to drop it.",
    "With --force, the rest stays. Add --dry-run to see that first.": "With “Undo anyway”, the rest stays.",
    "Mend them, or pass --rejects FILE to load the good rows and save the others.": "Mend them.",
    "Rename a column with --map HEADER=FIELD, or pass over it with --ignore-extra.":
      "Rename the column in the file, or pass over it with “Ignore extra columns”.",
    'Did you mean "a. --skip b"? To add it, pass --create-links.':
      'Did you mean "a. --skip b"? To add it, tick “Add missing parents”.',
    "Pass --date-order dmy or --date-order mdy.":
      "Set “Date order” to “Day first” or “Date order” set to “Month first”.",
    "Choose one with --sheet.": "Choose one with “Sheet”.",
    "--skip-footer N passes over it.": "“Footer rows” passes over it.",
    "Write 1.5 as text. If it counts from 1970, pass --epoch seconds.": "Write 1.5 as text.",
    "Narrow it, or raise --timeout.": "Narrow it.",
    "Raw SQL goes in --where-sql.": "",
    'Did you mean "use --force. Or --raw"?': 'Did you mean "use --force. Or --raw"?',
    "Start rowlens ui without --read-only.": "Start rowlens ui without --read-only.",
  };
  for (const [advice, forPage] of Object.entries(cases)) assert.equal(PAGE_WORDING.advice(advice), forPage);
});

Deno.test("the flags that reach the page's database have all of its address but the password", () => {
  for (
    const db of [
      "postgres://a%40b:hunter2@db.example.com:5433/my%20shop?sslmode=require",
      "host=/var/run/postgresql dbname=shop password=hunter2",
      "dbi:mysql:database=shop;host=db.example.com;password=hunter2",
    ]
  ) {
    const [, address] = commandFlags({ db });
    assert.doesNotMatch(address!, /hunter2/);
    const parts = (text: string): unknown => JSON.parse(JSON.stringify({ ...parseAddress(text), password: undefined }));
    assert.deepEqual(parts(address!), parts(db));
  }
  assert.deepEqual(commandFlags({ db: "shop.db", label: ["a=b"] }), ["--db", "shop.db", "--label", "a=b"]);
});
