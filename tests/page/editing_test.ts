import assert from "node:assert/strict";
import { servedBy } from "../../scripts/chromium.ts";
import {
  assertAccessible,
  eventually,
  inBrowser,
  type Locator,
  openPage,
  type Page,
  startUi,
} from "../support/browser.ts";
import { portable } from "../support/direct.ts";
import { ENGINES, type Scratch } from "../support/scratch.ts";

const SCHEMA = `
  CREATE TABLE city (id @ID, name VARCHAR(40) NOT NULL, country VARCHAR(40));
  CREATE TABLE person (id @ID, name VARCHAR(40) NOT NULL, city_id @REF(city), pay DECIMAL(10, 2));
  INSERT INTO city (name, country) VALUES ('London', 'England'), ('London', 'Canada'), ('Osaka', 'Japan')`;

const PEOPLE = "SELECT name, city_id FROM person ORDER BY id";

async function createPeople(db: Scratch, count: number): Promise<void> {
  const people = Array.from({ length: count }, (_, i) => `('P${i + 1}', ${i % 2 === 0 ? 3 : 1}, 10)`);
  const schema = portable(`${SCHEMA}; INSERT INTO person (name, city_id, pay) VALUES ${people.join()}`, db.engine);
  for (const statement of schema.split(";")) await db.sql(statement);
}

/** Both count from 1. */
function cell(page: Page, row: number, column: number): Locator {
  return page.locator(`[role=row][aria-rowindex="${row + 1}"]`).getByRole("gridcell").nth(column - 1);
}

function shows(locator: Locator, text: string): Promise<void> {
  return eventually(async () => assert.equal(await locator.textContent(), text));
}

function button(page: Page, name: string): Locator {
  return page.getByRole("button", { name, exact: true });
}

async function press(page: Page, keys: string): Promise<void> {
  for (const key of keys.split(" ")) await page.keyboard.press(key);
}

async function typeInto(page: Page, row: number, column: number, text: string): Promise<void> {
  await page.locator(".grid-row:not(.unread) [role=gridcell]").first().waitFor();
  await cell(page, row, column).click({ position: { x: 3, y: 20 } });
  await page.keyboard.type(`${text}\n`);
}

async function paste(page: Page, text: string): Promise<void> {
  await page.evaluate(`navigator.clipboard.writeText(${JSON.stringify(text)})`);
  await press(page, "Control+v");
}

async function commit(page: Page): Promise<void> {
  await button(page, "Commit").click();
  await page.getByRole("region", { name: "Staged edits" }).waitFor({ state: "detached" });
}

inBrowser(ENGINES, "a filtered view is edited by label and by paste, reviewed, committed and undone", async (db) => {
  await createPeople(db, 300);
  const before = await db.dump("person", "city");
  const page = await openPage(db, await startUi(db), "target=person");
  await page.getByText("300 rows", { exact: true }).waitFor();
  await page.getByRole("combobox", { name: "Filter" }).fill("city = 'Osaka'");
  await press(page, "Enter");
  await page.getByText("150 rows", { exact: true }).waitFor();

  await cell(page, 1, 3).getByRole("link", { name: "Osaka" }).click();
  await page.getByRole("heading", { name: "city", level: 1 }).waitFor();
  assert.equal(new URL(page.url()).searchParams.get("row"), "[3]");
  await page.goBack();

  await shows(cell(page, 2, 2), "P3");
  await cell(page, 1, 2).click();
  await press(page, "ArrowRight");
  await page.keyboard.type("lond");
  await page.getByRole("option", { name: /London.*Canada/ }).click();

  // 149 of these land on stored rows, of which only 100 are loaded, and 51 run past the end.
  const lines = Array.from({ length: 200 }, (_, i) => `N${i}\t${i === 1 ? "Osakka" : "london #1"}\t${i}.25\r\n`);
  await press(page, "ArrowDown ArrowLeft");
  await paste(page, lines.join(""));
  await page.getByText("201 rows staged").waitFor();
  await page.getByText("1 bad cell").waitFor();
  await press(page, "Control+Home ArrowDown ArrowDown ArrowRight ArrowRight");
  assert.equal(await cell(page, 3, 3).getAttribute("aria-invalid"), "true");
  await page.getByText('Did you mean "Osaka"?').waitFor();

  await button(page, "Review").click();
  await page.getByLabel("Add missing parents").check();
  await page.getByText("Changed 150 rows").waitFor();
  await page.getByText("Added 51 rows").waitFor();
  await page.getByText("1 row of city added as missing parents.").waitFor();
  assert.deepEqual(await db.dump("person", "city"), before);
  await commit(page);

  const stored = await db.sql(
    "SELECT p.name, c.name, c.country FROM person p JOIN city c ON c.id = p.city_id WHERE pay <> 10 OR p.id = 1 ORDER BY p.id",
  );
  const pasted = lines.map((_, i) => i === 1 ? ["N1", "Osakka", null] : [`N${i}`, "London", "England"]);
  assert.deepEqual(stored, [["P1", "London", "Canada"], ...pasted]);
  assert.equal(await db.value("SELECT pay FROM person WHERE name = 'N199'"), "199.25");
  assert.equal(await db.value("SELECT count(*) FROM person"), "351");

  await button(page, "Undo").click();
  await page.getByText("The commit was undone.").waitFor();
  assert.deepEqual(await db.dump("person", "city"), before);
});

inBrowser(
  ["sqlite"],
  "rows are edited, added, deleted and committed with no mouse, and axe finds nothing",
  async (db) => {
    await createPeople(db, 4);
    const page = await openPage(db, await startUi(db), "target=person");
    await shows(cell(page, 1, 2), "P1");
    await eventually(async () => {
      await press(page, "Tab");
      assert.equal(await page.evaluate("document.activeElement.role"), "grid");
    });
    await page.keyboard.type("9");
    await press(page, "Escape Tab");
    await page.keyboard.type("Ann");
    await press(page, "Tab");
    await page.keyboard.type("lon");
    await eventually(async () => assert.equal(await page.getByRole("option").count(), 2));
    await assertAccessible(page);
    await press(page, "ArrowDown Enter ArrowDown Shift+ArrowDown Delete");
    await shows(cell(page, 3, 3), "NULL");
    await press(page, "Control+z");
    await shows(cell(page, 3, 3), "Osaka");

    // One value fills a selection.
    await press(page, "Control+Home ArrowRight Control+c ArrowDown Shift+ArrowDown Control+v");
    await shows(cell(page, 3, 2), "Ann");
    await press(page, "Control+End Control+Delete Shift+Enter");
    await page.keyboard.type("Noor");
    await press(page, "Tab");
    await page.keyboard.type("osa\n");
    await shows(cell(page, 5, 3), "Osaka");
    await press(page, "End");
    await page.keyboard.type("much\n");
    await page.getByText("1 bad cell").waitFor();
    await assertAccessible(page);
    await press(page, "Delete Control+s");
    await page.getByText("Deleted 1 row").waitFor();
    await assertAccessible(page);
    await press(page, "Enter");
    await page.getByText("Committed: 1 added, 3 changed, 1 deleted.").waitFor();
    assert.deepEqual(await db.sql(PEOPLE), [["Ann", "2"], ["Ann", "1"], ["Ann", "3"], ["Noor", "3"]]);

    // The grid has the focus again, and its header sorts.
    await press(page, "Control+Home ArrowRight ArrowUp Enter");
    await page.locator("[aria-sort=ascending]").waitFor();
    await shows(cell(page, 1, 2), "Ann");
    await press(page, "Enter");
    await shows(cell(page, 1, 2), "Noor");
  },
);

inBrowser(
  ["sqlite"],
  "another tab's change is a conflict that is settled either way, and a cascade is shown",
  async (db) => {
    await createPeople(db, 3);
    const ui = await startUi(db);
    const mine = await openPage(db, ui, "target=person");
    const theirs = await openPage(db, ui, "target=person");
    for (const row of [1, 2]) await typeInto(mine, row, 2, `mine${row}`);
    await typeInto(mine, 3, 2, "mine3");
    for (const row of [1, 2]) await typeInto(theirs, row, 2, `theirs${row}`);
    await button(theirs, "Delete row").click();
    await button(theirs, "Review").click();
    await commit(theirs);

    await button(mine, "Review").click();
    const conflict = mine.getByRole("dialog").getByRole("cell");
    await eventually(async () => assert.deepEqual(await conflict.allTextContents(), ["P1", "theirs1", "mine1"]));
    assert.ok(await button(mine, "Commit").isDisabled());
    await assertAccessible(mine);
    await button(mine, "Keep theirs").click();
    await mine.getByText("person (id 2) has changed").waitFor();
    await button(mine, "Use mine").click();
    await button(mine, "Drop my edit").click();

    // A change between the dry run and the commit is caught too.
    await mine.getByText("Changed 1 row").waitFor();
    await db.sql("UPDATE person SET name = 'late' WHERE id = 2");
    await button(mine, "Commit").click();
    await eventually(async () => assert.deepEqual(await conflict.allTextContents(), ["theirs2", "late", "mine2"]));
    assert.deepEqual(await db.sql(PEOPLE), [["theirs1", "3"], ["late", "1"]]);
    await button(mine, "Use mine").click();
    await commit(mine);
    assert.deepEqual(await db.sql(PEOPLE), [["theirs1", "3"], ["mine2", "1"]]);

    await mine.goto(ui.address("target=city"));
    await shows(cell(mine, 3, 2), "Osaka");
    await cell(mine, 3, 2).click();
    await button(mine, "Delete row").click();
    await button(mine, "Review").click();
    await mine.getByLabel("Delete what is under it").check();
    await button(mine, "Delete them").click();
    await mine.getByRole("group", { name: "person: Deleted 1 row" }).getByText("theirs1").waitFor();
    await db.sql("INSERT INTO person (name, city_id) SELECT 'late', city_id FROM person WHERE name = 'theirs1'");
    await button(mine, "Commit").click();
    await mine.getByText("have changed since this review").waitFor();
    assert.equal(await db.value("SELECT COUNT(*) FROM person"), "3");
    await button(mine, "Try again").click();
    await mine.getByRole("group", { name: "person: Deleted 2 rows" }).getByText("late").waitFor();
    await commit(mine);
    assert.deepEqual(await db.sql(PEOPLE), [["mine2", "1"]]);
  },
);

inBrowser(["postgres"], "numbers, times and JSON stay exact in another time zone, through a reload", async (db) => {
  await db.sql(`CREATE TABLE reading (id bigint PRIMARY KEY, amount numeric(30, 10), at timestamp, zoned timestamptz,
    day date, done boolean, doc jsonb, note text)`);
  await db.sql(`INSERT INTO reading VALUES
    (9007199254740992, 0, NULL, NULL, NULL, NULL, NULL, ''),
    (9007199254740993, 12345678901234567890.0123456789, '2026-03-08 02:30:00.123456', '2026-01-01 00:00:00+00',
      '2026-01-01', false, '{"n": 12345678901234567891}', E'a\\r\\nb')`);
  const page = await openPage(db, await startUi(db), "target=reading", { timezoneId: "America/Los_Angeles" });
  await shows(cell(page, 2, 1), "9007199254740993");
  await shows(cell(page, 1, 7), "NULL");
  await shows(cell(page, 1, 8), "");
  await cell(page, 2, 1).click();
  await press(page, "Shift+End Control+c");
  const copied = "9007199254740993\t12345678901234567890.0123456789\t2026-03-08 02:30:00.123456\t" +
    '2026-01-01 00:00:00+00\t2026-01-01\tfalse\t{"n":12345678901234567891}\t"a\r\nb"';
  await eventually(async () => assert.equal(await page.evaluate("navigator.clipboard.readText()"), copied));

  await press(page, "ArrowRight F2 Backspace 8 Tab F2 Backspace 7 Tab");
  await page.keyboard.type("2026-06-01 12:00:00+02");
  await press(page, "Tab F2 Backspace 2 Tab t Enter ArrowRight Enter ArrowLeft Backspace 3 Control+Enter");
  await press(page, "ArrowRight Enter c Control+Enter");
  await page.reload();
  await button(page, "Review").click();
  await commit(page);
  const columns = "amount::text, at::text, (zoned AT TIME ZONE 'UTC')::text, day::text, done::text, doc::text, note";
  assert.deepEqual(await db.sql(`SELECT ${columns} FROM reading ORDER BY id`), [
    ["0.0000000000", null, null, null, null, null, ""],
    [
      "12345678901234567890.0123456788",
      "2026-03-08 02:30:00.123457",
      "2026-06-01 10:00:00",
      "2026-01-02",
      "true",
      '{"n": 12345678901234567893}',
      "a\r\nbc",
    ],
  ]);
});

inBrowser(["sqlite"], "edits outlast a lost connection, and a commit with no answer is not sent again", async (db) => {
  await createPeople(db, 1);
  const page = await openPage(db, await startUi(db), "target=person");
  await shows(cell(page, 1, 2), "P1");
  await page.context().setOffline(true);
  await button(page, "New row").click();
  await page.keyboard.type("Noor\n");
  await button(page, "Review").click();
  await button(page, "Try again").waitFor();
  await page.context().setOffline(false);
  await button(page, "Try again").click();

  let commits = 0;
  await page.route((url) => url.searchParams.has("once"), async (route) => {
    // The first never arrives. The second is carried out and its answer is lost, so the browser itself sends it again.
    if (++commits === 1) return await route.abort();
    await route.fetch();
    await route.continue();
  });
  await button(page, "Commit").click();
  await page.getByText("The history has no write since then").waitFor();
  await button(page, "It was not saved: review again").click();
  await button(page, "Commit").click();
  await page.getByText("The history has one write since then").waitFor();
  await page.reload();
  await button(page, "Review").click();
  await page.getByRole("dialog").getByText("Noor").waitFor();
  assert.equal(await button(page, "Commit").count(), 0);
  await button(page, "It was saved: clear the edits").click();
  await page.getByText("2 rows", { exact: true }).waitFor();
  assert.deepEqual(await db.column("SELECT name FROM person ORDER BY id"), ["P1", "Noor"]);
  assert.equal(commits, 2);
});

inBrowser(["sqlite"], "the grid reaches each of 1,200,000 rows, and never writes back a clipped value", async (db) => {
  await db.sql("CREATE TABLE line (id INTEGER PRIMARY KEY, body TEXT)");
  await db.sql(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200000)
    INSERT INTO line SELECT i, CASE i WHEN 2 THEN hex(zeroblob(20000)) END FROM n`);
  // Unlike ui, serve can be told to clip a value that is small enough to be quick.
  const token = "0123456789abcdef0123456789abcdef";
  const command = db.spawn("serve --port 0 --allow-write --result-bytes 20000", { env: { ROWLENS_TOKEN: token } });
  const server = db.stack.use(await servedBy(command));
  const page = await openPage(db, { ...server, address: () => `${server.origin}/?target=line#token=${token}` });
  await page.getByText("1,200,000 rows").waitFor();
  await shows(cell(page, 3, 1), "3");
  await cell(page, 2, 2).dblclick();
  await page.getByText("too long to load whole, so it cannot be edited here").waitFor();
  await press(page, "Control+c");
  await page.getByText("nothing was copied").waitFor();
  await paste(page, "short");
  await page.getByText("Some cells were left as they are").waitFor();
  assert.equal(await button(page, "Review").count(), 0);

  await press(page, "Control+End");
  await shows(cell(page, 1_200_000, 1), "1200000");
  await page.mouse.wheel(0, -3000);
  await shows(cell(page, 1_199_890, 1), "1199890");
  await page.evaluate("grid.scrollTop = (grid.scrollHeight - grid.clientHeight) / 2");
  await shows(cell(page, 600_000, 1), "600000");
  assert.ok(await page.getByRole("row").count() < 30);

  await cell(page, 599_998, 1).hover();
  await page.mouse.down();
  await cell(page, 600_000, 2).hover();
  await page.mouse.up();
  await page.getByText("3 × 2 selected").waitFor();
});
