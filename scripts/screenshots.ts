// Usage: `deno task screenshots` makes the README's picture, from the demo database.
// With `--all DIR [--db DB] [--target NAME]` it saves every screen, in both themes and in a narrow window.
// Nothing is committed to the database: an edit is only staged, and an import only previewed.
import { Buffer } from "node:buffer";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import type { Page } from "playwright-core";
import { ROOT, run } from "./bundle.ts";
import { launchChromium, startUi, type Ui } from "./chromium.ts";

const ROWLENS = [Deno.execPath(), "run", "-A", "--quiet", "--config", join(ROOT, "deno.json"), join(ROOT, "main.ts")];
const LOOKS = {
  light: { colorScheme: "light", viewport: { width: 1280, height: 800 } },
  dark: { colorScheme: "dark", viewport: { width: 1280, height: 800 } },
  narrow: { colorScheme: "light", viewport: { width: 420, height: 800 } },
} as const;
/** Longer than the page waits for more typing before it asks. */
const SETTLING_MS = 400;

async function capture(page: Page, path: string): Promise<void> {
  await page.waitForTimeout(SETTLING_MS);
  await page.locator('.loading, [aria-busy="true"]').first().waitFor({ state: "detached" });
  await page.screenshot({ path, animations: "disabled" });
  console.log(path);
}

async function readmePicture(page: Page, ui: Ui): Promise<void> {
  await page.setViewportSize({ width: 1280, height: 740 });
  await page.goto(ui.address("target=employee&row=[2]&field=name&field=department&field=office&field=manager"));
  await page.getByRole("form", { name: "Fields" }).getByRole("button", { name: /^office / }).click();
  await page.getByRole("option", { name: "Osaka" }).click();
  await page.getByRole("button", { name: "Review" }).waitFor();
  await page.mouse.move(0, 0);
  await capture(page, join(ROOT, "docs", "page.png"));
}

async function everyScreen(page: Page, ui: Ui, { prefix, target }: { prefix: string; target: string }): Promise<void> {
  const button = (name: string | RegExp) => page.getByRole("button", { name, exact: true }).first();
  const shot = (name: string): Promise<void> => capture(page, `${prefix}-${name}.png`);
  async function shotOfOverlay(name: string): Promise<void> {
    await shot(name);
    await page.keyboard.press("Escape");
  }
  const upload = (buffer: Buffer): Promise<void> =>
    page.locator("input[type=file]").setInputFiles({ name: "rows.csv", mimeType: "text/csv", buffer });

  await page.goto(ui.address());
  await shot("diagram");
  if (await button("Tables").isVisible()) {
    await button("Tables").click();
    await shotOfOverlay("drawer");
  }
  await page.keyboard.press("Control+k");
  await page.keyboard.type(target.slice(0, 2));
  await shotOfOverlay("jump");
  await page.goto(`${ui.origin}/?screen=history`);
  await shot("history");

  await page.goto(`${ui.origin}/?${new URLSearchParams({ target })}`);
  await shot("grid");
  await button(/^Columns/).click();
  await shotOfOverlay("columns");
  await button("Export").click();
  await shot("export");
  const [download] = await Promise.all([page.waitForEvent("download"), button(/^CSV/).click()]);
  const lines = (await Deno.readTextFile(await download.path())).split("\n").slice(0, 6);
  await upload(Buffer.from(lines.join("\n")));
  await shotOfOverlay("import-bad-rows");
  await upload(Buffer.from(lines.map((line) => line.replace(/^[^,]*,/, "")).join("\n")));
  await shotOfOverlay("import");

  // A table's first column is nearly always its key.
  await page.goto(`${ui.origin}/?${new URLSearchParams({ target, row: JSON.stringify([lines[1]?.split(",")[0]]) })}`);
  await shot("panel");
  await page.locator("button.field-value").first().press("e");
  await shot("editor");
  await page.keyboard.press("Enter");
  await button("Close the row").click();
  await shot("staged");
  await button(/^Review/).click();
  await shotOfOverlay("review");
}

/** The table with the most links has the most to show. */
async function richestTarget(page: Page, ui: Ui): Promise<string> {
  await page.goto(ui.address());
  await page.locator("[data-table]").first().waitFor();
  const tables = await page.locator("[data-table]").all();
  const links = await Promise.all(tables.map((table) => table.locator(".link").count()));
  return (await tables[links.indexOf(Math.max(...links))]!.getAttribute("data-table"))!;
}

const { values: flags } = parseArgs({
  args: Deno.args,
  options: { all: { type: "string" }, db: { type: "string" }, target: { type: "string" } },
});
await using stack = new AsyncDisposableStack();
const folder = await Deno.makeTempDir({ prefix: "rowlens-screenshots-" });
stack.defer(() => Deno.remove(folder, { recursive: true }));
if (flags.db === undefined) {
  Deno.env.set("ROWLENS_STATE_DIR", join(folder, "state"));
  await run(ROWLENS[0]!, [...ROWLENS.slice(1), "demo", folder]);
}
const db = flags.db === undefined ? "demo.db" : URL.canParse(flags.db) ? flags.db : resolve(flags.db);
const ui = stack.use(await startUi([...ROWLENS, "--db", db], folder));
const browser = await launchChromium();
stack.defer(() => browser.close());

if (flags.all === undefined) await readmePicture(await browser.newPage(LOOKS.light), ui);
for (const [name, look] of Object.entries(flags.all === undefined ? {} : LOOKS)) {
  const page = await browser.newPage(look);
  const target = flags.target ?? await richestTarget(page, ui);
  await everyScreen(page, ui, { prefix: resolve(flags.all!, name), target });
  await page.close();
}
