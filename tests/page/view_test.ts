import assert from "node:assert/strict";
import {
  assertAccessible,
  eventually,
  inBrowser,
  type Locator,
  openPage,
  type Page,
  startUi,
} from "../support/browser.ts";

const MUSIC = `
  CREATE TABLE artist (id @ID, name VARCHAR(40));
  CREATE TABLE track (id @ID, name VARCHAR(40) NOT NULL, artist_id @REF(artist), "play count" BIGINT, live BOOLEAN);
  CREATE TABLE playlist (id @ID, name VARCHAR(40));
  CREATE TABLE playlist_track (playlist_id @REF(playlist), track_id @REF(track), PRIMARY KEY (playlist_id, track_id));
  CREATE TABLE verse (track_id @REF(track), place INTEGER, words TEXT, PRIMARY KEY (track_id, place));
  INSERT INTO artist VALUES (1, 'Björk'), (2, 'Nirvana'), (3, 'Nirvana'), (4, 'O''Neill');
  INSERT INTO track VALUES (1, 'Jóga', 1, 9007199254740993, false), (2, 'Lithium', 2, 9007199254740992, true),
    (3, 'Polly', 2, 7, false), (4, 'Rainbow Chaser', 3, 7, false), (5, 'Hum', NULL, NULL, NULL), (6, 'Reel', 4, 7, true);
  INSERT INTO playlist VALUES (1, 'Mix'), (2, 'Mix'), (3, 'Quiet');
  INSERT INTO playlist_track VALUES (1, 1), (2, 1), (1, 2);
  INSERT INTO verse VALUES (1, 1, 'first'), (1, 2, 'second'), (2, 1, 'other')`;

function button(within: Page | Locator, name: string | RegExp): Locator {
  return within.getByRole("button", { name, exact: true });
}

function reads(locator: Locator, texts: string[]): Promise<void> {
  return eventually(async () => assert.deepEqual(await locator.allTextContents(), texts));
}

/** The grid's cells in a column, counted from 1. */
function column(page: Page, nth: number): Locator {
  return page.locator(`[role=gridcell]:nth-child(${nth + 1})`);
}

function focusIsOn(locator: Locator): Promise<void> {
  return locator.and(locator.page().locator(":focus")).waitFor();
}

inBrowser(
  ["sqlite"],
  "search, completion, value bars and columns change the view, and Back undoes them",
  async (db) => {
    await db.sql(MUSIC);
    const page = await openPage(db, await startUi(db), "target=track");
    const filter = page.getByRole("combobox", { name: "Filter" });
    const options = page.getByRole("option").locator("span:first-child");
    const names = column(page, 2);
    const all = ["Jóga", "Lithium", "Polly", "Rainbow Chaser", "Hum", "Reel"];
    await reads(names, all);

    await page.getByRole("grid").press("/");
    await page.keyboard.type("bjo");
    await reads(names, ["Jóga"]);
    await page.keyboard.type("rk reel");
    await page.getByText("No rows match").waitFor();
    await page.goBack();
    await reads(names, all);
    assert.equal(await page.getByRole("searchbox").inputValue(), "");

    const offers: [string, string[]][] = [
      ["artist.n", ["name"]],
      ["id > 1 and not (pla", ["play count", "playlist_tracks.", "playlists."]],
      ["any(ver", ["verses"]],
      ["any(verses, wo", ["words"]],
      ["any(verses, place = 1) and liv", ["live"]],
      ["live = ", ["true", "false"]],
      ["name is n", ["null", "not null"]],
      ["playlists = 'q", ["Quiet"]],
      ["artist not in ('Björk', nir", ["Nirvana #2", "Nirvana #3"]],
    ];
    for (const [typed, offered] of offers) {
      await filter.fill(typed);
      await reads(options, offered);
    }
    await filter.fill("arti");
    await reads(options, ["artist", "artist."]);
    await filter.press("Tab");
    await page.getByRole("option", { name: "is one of" }).waitFor();
    await page.keyboard.type("= nei");
    await reads(options, ["O'Neill"]);
    await filter.press("ArrowDown");
    await assertAccessible(page);
    await filter.press("Enter");
    assert.equal(await filter.inputValue(), "artist = 'O''Neill' ");
    await filter.press("Enter");
    await reads(names, ["Reel"]);

    await filter.fill("artst = 1");
    await filter.press("Enter");
    await page.getByRole("alert").getByText('Did you mean "artist"?').waitFor();
    await reads(names, ["Reel"]);
    await filter.fill("artist = 'Nirvanna'");
    await filter.press("Enter");
    await page.getByText('no artist is named "Nirvanna"').waitFor();
    await button(page, "Clear the filter").click();
    await reads(names, all);

    const bars = page.getByRole("group", { name: "Filter by a value" }).getByRole("button");
    const picks: [string, string, string[]][] = [
      ["artist", "Nirvana #3", ["Rainbow Chaser"]],
      ["artist", "NULL", ["Hum"]],
      ["play count", "9007199254740993", ["Jóga"]],
      ["live", "true", ["Lithium", "Reel"]],
    ];
    for (const [field, value, found] of picks) {
      await button(page, `Values of ${field}`).click();
      await bars.filter({ hasText: value }).click();
      await reads(names, found);
      await page.goBack();
      await reads(names, all);
    }
    await filter.fill("id = 4 or id < 3");
    await filter.press("Enter");
    await page.getByRole("searchbox").fill("nirvana");
    await reads(names, ["Lithium", "Rainbow Chaser"]);
    await button(page, "Values of artist").click();
    await reads(bars.locator("span"), ["Nirvana #2", "1", "Nirvana #3", "1"]);
    await assertAccessible(page);
    await page.keyboard.press("Enter");
    await reads(names, ["Lithium"]);
    assert.equal(await filter.inputValue(), "(id = 4 or id < 3) and artist = 'Nirvana #2'");

    await button(page, "Columns").click();
    await page.getByRole("checkbox", { name: "live" }).uncheck();
    await page.getByRole("checkbox", { name: "Count of verses" }).check();
    await button(page, "Fields of artist").click();
    await page.getByRole("group", { name: "Fields of artist" }).getByRole("checkbox", { name: "id" }).check();
    await page.getByRole("checkbox", { name: "Count of tracks" }).check();
    await assertAccessible(page);
    await page.reload();
    await reads(page.getByRole("gridcell"), ["2", "Lithium", "Nirvana", "2", "9007199254740992", "1", "2"]);
    await db.sql("UPDATE track SET name = 'Sliver' WHERE id = 2");
    await button(page, "Refresh").click();
    await reads(names, ["Sliver"]);
  },
);

inBrowser(
  ["sqlite"],
  "a row's panel stages its fields and chips, and leads to its parents and children",
  async (db) => {
    await db.sql(MUSIC);
    const page = await openPage(db, await startUi(db), "target=track");
    const panel = page.locator(".row-panel");
    const title = panel.getByRole("heading", { level: 2 }).first();
    const list = (name: string): Locator => panel.getByRole("region", { name });
    await column(page, 2).first().click();
    await page.keyboard.press("Space");
    await reads(title, ["track Jóga"]);
    await page.keyboard.press("Escape");
    await focusIsOn(page.getByRole("grid"));
    await page.goBack();

    await button(panel, "name Jóga").press("x");
    await page.keyboard.press("Escape");
    await page.keyboard.type("Hunter");
    await page.keyboard.press("Tab");
    await focusIsOn(button(panel, "artist Björk"));
    await page.keyboard.press("Enter");
    await page.getByRole("option", { name: "#3" }).click();
    await focusIsOn(button(panel, "artist Nirvana"));
    await button(panel, "play count 9007199254740993").press("z");
    await page.keyboard.press("Enter");
    await panel.locator(".form-field.bad").waitFor();
    await button(panel, "Revert play count").click();
    await button(panel, "live false").press("Delete");
    await button(panel, "Remove Mix #2").click();
    await button(panel, "Add to playlists").click();
    await page.getByRole("option", { name: "Quiet" }).click();
    await reads(panel.locator(".chip"), ["Mix #1", "Mix #2to be removed", "Quietto be added"]);
    await assertAccessible(page);
    assert.deepEqual(await db.column("SELECT name FROM track WHERE id = 1"), ["Jóga"]);
    await button(page, "Review").click();
    await button(page, "Commit").click();
    await reads(panel.locator(".chip"), ["Mix #1", "Quiet"]);
    assert.deepEqual(await db.sql("SELECT * FROM track WHERE id = 1"), [[
      "1",
      "Hunter",
      "3",
      "9007199254740993",
      null,
    ]]);
    assert.deepEqual(await db.sql("SELECT * FROM playlist_track ORDER BY 2, 1"), [["1", "1"], ["3", "1"], ["1", "2"]]);

    await panel.getByRole("link", { name: "Open artist" }).click();
    await reads(list("tracks").getByRole("link"), ["All 2", "Hunter", "Rainbow Chaser"]);
    await list("tracks").getByRole("link", { name: "All 2" }).click();
    await reads(column(page, 2), ["Hunter", "Rainbow Chaser"]);
    await page.goBack();
    await list("tracks").getByRole("link", { name: "Hunter" }).click();
    await list("verses").getByRole("link").last().click();
    await button(panel, "words second").waitFor();
    await page.goBack();
    await list("playlists").getByRole("link", { name: "All 2" }).click();
    await reads(column(page, 1), ["1", "3"]);
    await page.goBack();

    await page.setViewportSize({ width: 380, height: 700 });
    await list("playlists").getByRole("link", { name: "Quiet" }).click();
    await reads(title, ["playlist Quiet"]);
    assert.equal((await panel.boundingBox())!.width, 380);
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 380);
    await assertAccessible(page);
    await db.sql("DELETE FROM playlist_track WHERE playlist_id = 3; DELETE FROM playlist WHERE id = 3");
    await button(page, "Refresh").click();
    await button(panel, "Back to the rows").click();
    await reads(column(page, 1), ["1", "2"]);

    const readOnly = await openPage(db, await startUi(db, "--read-only"), "target=track&row=[1]");
    await reads(readOnly.locator(".chip"), ["Mix #1"]);
    assert.equal(await readOnly.locator(".panel-body button").count(), 0);
  },
);
