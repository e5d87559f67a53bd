import assert from "node:assert/strict";
import { inBrowser, type Locator, openPage, type Page, startUi } from "../support/browser.ts";
import { ENGINES, type Scratch } from "../support/scratch.ts";

/** Read as markup, each of these would make an element with the attribute `x`, or a script. */
function marked(word: string): string {
  return `<img x src=${word} onerror=alert(1)>`;
}

const PARENT = marked("parent");
const CHILD = marked("child");
const LINK = marked("link");
const COLUMN = marked("column");
const COMMENT = marked("comment");
const LIST = marked("list");
const FILE = `${marked("file")}.csv`;
const LABEL = `"><svg x onload=alert(1)>&amp;`;
const CELL = "<script>alert(1)</script>";
const TYPED = `<a x href="javascript:alert(1)">typed</a>`;

async function fill(db: Scratch): Promise<void> {
  await db.sql(`
    CREATE TABLE "${PARENT}" (id INTEGER PRIMARY KEY, name VARCHAR(99));
    CREATE TABLE "${CHILD}" (
      id INTEGER PRIMARY KEY, "${LINK}" INTEGER, "${COLUMN}" VARCHAR(99),
      CONSTRAINT "${marked("rule")}" FOREIGN KEY ("${LINK}") REFERENCES "${PARENT}" (id)
    ) ${db.pick({ mysql: `COMMENT '${COMMENT}'`, other: "" })};
    CREATE TABLE tag (id INTEGER PRIMARY KEY, name VARCHAR(99));
    CREATE TABLE tagging (a INTEGER, b INTEGER, PRIMARY KEY (a, b),
      FOREIGN KEY (a) REFERENCES "${CHILD}" (id), FOREIGN KEY (b) REFERENCES tag (id));
    INSERT INTO "${PARENT}" VALUES (1, '${LABEL}');
    INSERT INTO "${CHILD}" VALUES (1, 1, '${CELL}');
    INSERT INTO tag VALUES (1, '${marked("chip")}');
    INSERT INTO tagging VALUES (1, 1)`);
  if (db.engine === "postgres") await db.sql(`COMMENT ON TABLE "${CHILD}" IS '${COMMENT}'`);
  db.file("specs/owners.json", JSON.stringify({ table: PARENT, description: COMMENT, lists: { [LIST]: CHILD } }));
}

/** Each text is on screen letter for letter, and none has become an element. */
async function showsAsText(within: Locator, ...texts: string[]): Promise<void> {
  for (const text of texts) await within.getByText(text).first().waitFor({ state: "attached" });
  assert.equal(await within.page().locator("[x]:not(svg *), [onerror], [onload], body script, img").count(), 0);
}

function press(page: Page, name: string): Promise<void> {
  return page.getByRole("button", { name, exact: true }).click();
}

inBrowser(ENGINES, "markup in names, values, errors and file names stays text on every screen", async (db) => {
  await fill(db);
  const page = await openPage(db, await startUi(db));
  const main = page.getByRole("main");
  const popup = page.getByRole("dialog");
  const panel = page.locator(".row-panel");
  const filter = page.getByRole("combobox", { name: "Filter" });
  const alerts: string[] = [];
  page.on("dialog", (alert) => (alerts.push(alert.message()), alert.dismiss()));

  // The picture cuts long names short.
  await showsAsText(main.locator("svg"), "<img x src=");
  await press(page, "List");
  await showsAsText(main, PARENT, CHILD, LINK);
  await page.keyboard.press("Control+k");
  await showsAsText(popup, PARENT, CHILD);
  await popup.getByRole("option", { name: "owners" }).click();
  await showsAsText(main, COMMENT, LABEL);
  await page.getByRole("grid").press("Space");
  await showsAsText(panel, LABEL, LIST, COLUMN, CELL);

  await page.getByRole("navigation").getByRole("link", { name: CHILD }).click();
  await showsAsText(page.getByRole("grid"), LINK, COLUMN, LABEL, CELL);
  await showsAsText(page.locator(".toolbar"), CHILD, ...db.engine === "sqlite" ? [] : [COMMENT]);
  assert.ok((await page.title()).startsWith(CHILD));
  await press(page, `Values of ${LINK}`);
  await showsAsText(popup, LABEL);
  await popup.getByText(LABEL).click();
  await page.waitForURL(/where=/);
  await press(page, "Columns");
  await showsAsText(popup, LINK, COLUMN);
  await filter.click();
  await filter.fill(`"<img`);
  await showsAsText(page.getByRole("listbox"), LINK, COLUMN);
  await filter.fill(`"${LINK}" = `);
  await showsAsText(page.getByRole("listbox"), LABEL);
  await filter.fill(`"${marked("unknown")}" = 1`);
  await filter.press("Enter");
  await showsAsText(page.getByRole("alert"), marked("unknown"));
  await filter.fill(`"${LINK}" != '${marked("note")}'`);
  await filter.press("Enter");
  await showsAsText(page.locator(".filter-note"), marked("note"));

  await page.getByRole("gridcell").first().click();
  await page.keyboard.press("Space");
  await showsAsText(panel, CHILD, LINK, COLUMN, LABEL, CELL, marked("chip"));
  await press(page, `${LINK} ${LABEL}`);
  await showsAsText(popup, LABEL);
  await page.keyboard.press("Escape");
  await press(page, `${COLUMN} ${CELL}`);
  await panel.getByRole("textbox").fill(TYPED);
  await page.keyboard.press("Enter");
  await showsAsText(page.getByRole("region", { name: "Staged edits" }), CHILD);
  await press(page, "Review");
  await showsAsText(popup, COLUMN, CELL, TYPED);
  await press(page, "Commit");
  await popup.waitFor({ state: "detached" });
  assert.deepEqual(await db.column(`SELECT "${COLUMN}" FROM "${CHILD}"`), [TYPED]);

  const upload = (text: string): Promise<void> =>
    page.locator("input[type=file]").setInputFiles(db.file(FILE, `id,${LINK},${COLUMN}\n${text}\n`));
  await upload(`2,${marked("missing")},a`);
  await showsAsText(popup, FILE, marked("missing"));
  await press(page, "Cancel");
  await upload(`2,#1,${marked("imported")}`);
  await showsAsText(popup, marked("imported"));
  await press(page, "Import 1 row");
  await showsAsText(page.locator(".toasts"), CHILD);

  await page.getByRole("navigation").getByRole("link", { name: "History" }).click();
  await showsAsText(main, CHILD, COLUMN, LABEL, marked("imported"));
  await page.goto(new URL(`/?${new URLSearchParams({ target: marked("target") })}`, page.url()).href);
  await showsAsText(page.getByRole("alert"), marked("target"));
  assert.deepEqual(alerts, []);
});
