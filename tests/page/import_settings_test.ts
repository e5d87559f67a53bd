import assert from "node:assert/strict";
import { forPage } from "../../page/files/import_settings.ts";

Deno.test("an import's hints name controls, leave out other flags, and keep the user's text", () => {
  const cases = {
    'Did you mean "a. --skip b"? To add it, pass --create-links.':
      'Did you mean "a. --skip b"? To add it, tick “Add missing parents”.',
    "If line 3 is the header, pass --skip 2.": "If line 3 is the header, set “Lines above the header” to 2.",
    "Pass --date-order dmy or --date-order mdy.":
      "Set “Date order” to “Day first” or “Date order” set to “Month first”.",
    "Rename a column with --map HEADER=FIELD, or pass over it with --ignore-extra.":
      "Rename the column in the file, or pass over it with “Ignore extra columns”.",
    "Choose one with --sheet.": "Choose one with “Sheet”.",
    "Name it, or pass --ignore-extra to drop it.": "Name it, or tick “Ignore extra columns” to drop it.",
    "--skip-footer N passes over it.": "“Footer rows” passes over it.",
    "Write 1.5 as text. If it counts from 1970, pass --epoch seconds.": "Write 1.5 as text.",
  };
  for (const [hint, shown] of Object.entries(cases)) assert.equal(forPage(hint), shown);
});
