// The screens around the grid: the sidebar, the diagram, the history, and files in and out.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeLauncher } from "../../scripts/executables.ts";
import { assertAccessible, eventually, inBrowser, openPage, type Page, startUi } from "../support/browser.ts";
import { music, MUSIC_TABLES } from "../support/music.ts";
import { QUICKEST } from "../support/program.ts";
import { trigger } from "../support/triggers.ts";

const button = (page: Page, name: string | RegExp) => page.getByRole("button", { name, exact: true });
const heading = (page: Page, name: string) => page.getByRole("heading", { name, exact: true });

async function exported(page: Page, format: RegExp): Promise<{ name: string; bytes: Uint8Array; text: string }> {
  await button(page, "Export").click();
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, format).click()]);
  const bytes = await Deno.readFile(await download.path());
  return { name: download.suggestedFilename(), bytes, text: new TextDecoder().decode(bytes) };
}

inBrowser(["sqlite"], "the diagram, the sidebar and the jump box lead to every table", async (db) => {
  const odd = "<img src=x> & co";
  await music(db);
  await db.sql(`CREATE TABLE "${odd}" (id @ID, "<b>" TEXT); CREATE VIEW cheap AS SELECT name FROM track`);
  const page = await openPage(db, await startUi(db));
  const sidebar = page.getByRole("navigation", { name: "Database" });
  const picture = page.getByRole("group", { name: /^The tables and their links/ });
  const placeOf = async (name: string) => (await picture.getByRole("link", { name, exact: true }).boundingBox())!;

  assert.ok((await placeOf("artist")).x < (await placeOf("album")).x, "a parent is left of its child");
  assert.equal(await picture.locator(".line").count(), 6);
  const { width } = await placeOf(odd);
  await button(page, "Zoom in").click();
  await eventually(async () => assert.ok((await placeOf(odd)).width > width * 1.2));
  await assertAccessible(page);
  await button(page, "List").click();
  await page.getByRole("row", { name: /^album artist_id to artist/ }).waitFor();
  await button(page, "Picture").click();
  await picture.getByRole("link", { name: "album", exact: true }).click();
  await heading(page, "album").waitFor();

  const namesIn = (name: string) => sidebar.getByRole("group", { name }).getByRole("link").allInnerTexts();
  assert.deepEqual((await namesIn("Tables")).sort(), [odd, ...MUSIC_TABLES].sort());
  assert.deepEqual(await namesIn("Views"), ["cheap"]);
  await page.keyboard.press("Control+k");
  await page.keyboard.type("track");
  await eventually(async () =>
    assert.deepEqual(await page.getByRole("option").locator("span").allInnerTexts(), ["track", "playlist_track"])
  );
  await assertAccessible(page);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await heading(page, "playlist_track").waitFor();
  await page.goBack();
  await heading(page, "album").waitFor();

  await page.getByRole("radio", { name: "Dark" }).check();
  await page.setViewportSize({ width: 420, height: 800 });
  await page.reload();
  await button(page, "Tables").click();
  assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
  await sidebar.getByRole("link", { name: odd }).click();
  await heading(page, odd).waitFor();
  await sidebar.getByRole("link", { name: odd }).waitFor({ state: "hidden" });
  assert.equal(await page.locator("img, b").count(), 0);
});

inBrowser(["sqlite"], "the history undoes a write, and offers force only where that would work", async (db) => {
  await music(db);
  await db.sql("CREATE TABLE fan (genre INTEGER); INSERT INTO fan VALUES (3)");
  await trigger(db, "AFTER DELETE ON genre", "DELETE FROM fan WHERE genre = OLD.id");
  await db.out("update track --key 1 genre=Jazz");
  await db.out("update artist --key 3 name=Warm");
  await db.out("delete genre --key 3");
  await db.sql("UPDATE artist SET name = 'Hot' WHERE id = 3");
  const page = await openPage(db, await startUi(db), "screen=history&write=1");
  const open = (name: RegExp) => page.getByRole("list", { name: "Writes" }).getByRole("link", { name }).click();

  await page.getByRole("row", { name: /genre\W+Rock\W+Jazz/ }).waitFor();
  await button(page, "Undo").click();
  await page.getByText("This write has been undone.").waitFor();
  assert.equal(await db.value("SELECT genre_id FROM track WHERE id = 1"), "1");
  assert.equal(await button(page, "Undo").count(), 0);

  await open(/^update artist/);
  await button(page, "Undo").click();
  assert.match(await page.getByRole("alert").innerText(), /nothing was undone[^]*Undo the later writes first/);
  assert.equal(await button(page, "Undo anyway").count(), 0);
  assert.equal(await db.value("SELECT name FROM artist WHERE id = 3"), "Hot");
  await assertAccessible(page);

  await open(/^delete genre/);
  await page.getByText(/^Cannot be undone: .*fan/).waitFor();
  await button(page, "Undo").click();
  await button(page, "Undo anyway").waitFor();
  assert.equal(await db.value("SELECT COUNT(*) FROM genre"), "2");
  await button(page, "Undo anyway").click();
  await page.getByText(/^Write 3 is undone/).waitFor();
  assert.equal(await db.value("SELECT name FROM genre WHERE id = 3"), "Blues");
});

inBrowser(["sqlite"], "an import shows its bad rows, is mended by its settings, and writes when told", async (db) => {
  await music(db);
  const before = await db.dump(...MUSIC_TABLES);
  const page = await openPage(db, await startUi(db), "target=track");
  const dialog = page.getByRole("dialog");
  const text = "name,genre,seconds,price\nGlow,Jaz,10,1.10\nHaze,Rock,NA,2\n<i>Iris</i>,Rock,30,9999.99\n";
  await button(page, "Import").waitFor();
  const dataTransfer = await page.evaluateHandle(`{
    const transfer = new DataTransfer();
    transfer.items.add(new File([${JSON.stringify(text)}], "new.csv"));
    transfer;
  }`);
  await page.dispatchEvent("h1", "drop", { dataTransfer });

  await dialog.getByText("new.csv has 2 bad rows").waitFor();
  const bad = await dialog.getByRole("table", { name: "Bad rows" }).locator("tbody tr").allInnerTexts();
  assert.match(bad[0]!, /^2\s.*"Jaz"[^]*Did you mean "Jazz"/);
  assert.match(bad[1]!, /^3\s.*"NA"[^]*set “Text for NULL” to NA/);
  assert.doesNotMatch(await dialog.innerText(), /--[a-z]/);
  assert.ok(await dialog.getByRole("button", { name: "Import", exact: true }).isDisabled());
  await assertAccessible(page);
  await dialog.getByLabel("Text for NULL").fill("NA");
  await dialog.getByLabel("Add missing parents").check();
  await dialog.getByRole("row", { name: /<i>Iris<\/i>/ }).waitFor();
  assert.deepEqual(await db.dump(...MUSIC_TABLES), before);
  await button(page, "Import 3 rows").click();
  await page.getByText("Imported 3 rows into track.").waitFor();
  assert.deepEqual(
    await db.sql("SELECT t.name, g.name, seconds FROM track t JOIN genre g ON g.id = genre_id WHERE t.id > 6"),
    [["Glow", "Jaz", "10"], ["Haze", "Rock", null], ["<i>Iris</i>", "Rock", "30"]],
  );

  const buffer = Buffer.from("name,seconds\nAmp,201\nend,x\n");
  await page.locator("input[type=file]").setInputFiles({ name: "more.csv", mimeType: "text/csv", buffer });
  await dialog.getByLabel("Footer rows").fill("1");
  await dialog.getByLabel("Mode").selectOption("Only update");
  await dialog.getByLabel("Match by").selectOption("name");
  await dialog.getByRole("row", { name: /seconds\W+200\W+201/ }).waitFor();
  await button(page, "Import 1 row").click();
  await page.getByText("Imported 1 row into track.").waitFor();
  assert.deepEqual(await db.column("SELECT seconds FROM track WHERE name = 'Amp'"), ["201"]);
  await button(page, "Show in History").click();
  await page.getByRole("region", { name: "Write 2" }).getByRole("row", { name: /seconds\W+200\W+201/ }).waitFor();
});

inBrowser(["sqlite"], "a read-only page exports a view, and its copied command gives the same rows", async (db) => {
  await music(db);
  await db.sql(`INSERT INTO track (name, album_id) VALUES ('-Café''s $HOME \`id\` "x"; *', 2), ('-Cafe''s too', 1)`);
  await db.out("update track --key 1 seconds=1");
  await writeLauncher(db.path("rowlens"), QUICKEST);
  const ui = await startUi(db, "--read-only");
  const page = await openPage(db, ui, "screen=history");
  await page.getByRole("row", { name: /seconds\W+200\W+1/ }).waitFor();
  await page.getByRole("navigation").getByText("Read-only").waitFor();
  assert.equal(await button(page, "Undo").count(), 0);

  const where = `name = '-Café''s $HOME \`id\` "x"; *' or\nalbum.artist = 'AC/DC'`;
  const views = [
    { query: { target: "track", search: "-cafe's", order: "-id" }, rows: 2 },
    { query: { target: "person" }, rows: 4 },
    { query: { target: "track", where, order: "name desc" }, fields: ["name", "album.artist"], rows: 5 },
  ];
  for (const { query, fields = [], rows } of views) {
    const params = new URLSearchParams([...Object.entries(query), ...fields.map((field) => ["field", field])]);
    await page.goto(`${ui.origin}/?${params}`);
    const { name, text } = await exported(page, /^JSON/);
    assert.equal(name, `${query.target}.json`);
    assert.equal(JSON.parse(text).length, rows);
    await button(page, "Export").click();
    await button(page, "Copy as command").click();
    await page.getByText("The command is copied.").waitFor();
    const command: string = await page.evaluate("navigator.clipboard.readText()");
    const env = { PATH: `${db.folder}:${Deno.env.get("PATH")}`, ROWLENS_DB: "" };
    assert.deepEqual(await db.rows([command], { program: ["sh", "-c"], env }), JSON.parse(text), command);
  }
  assert.equal(await button(page, "Import").count(), 0);
  const csv = await exported(page, /^CSV/);
  assert.deepEqual(csv.text.split(/\r?\n/).slice(0, 2), ["name,album.artist", "Echo,AC/DC"]);
  await db.sql(`CREATE TABLE copy (name TEXT, "album.artist" TEXT)`);
  await db.out(["import", "copy", db.file("view.xlsx", (await exported(page, /^Excel/)).bytes)]);
  assert.deepEqual(await db.column("SELECT name FROM copy LIMIT 3"), ["Echo", "Bolt", "Amp"]);
  await button(page, "Export").click();
  await assertAccessible(page);
});
