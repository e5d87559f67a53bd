// Tests of the page in real Chromium. A file's tests share one browser, and each has its own storage.
import assert from "node:assert/strict";
import type { AxeResults } from "axe-core";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { CHROMIUM, launchChromium, servedBy, type Ui, UI_COMMAND } from "../../scripts/chromium.ts";
import type { EngineName } from "./direct.ts";
import { type RunOptions, words } from "./program.ts";
import { on, type Scratch } from "./scratch.ts";

export type { Locator, Page, Ui };

const PATIENCE_MS = 20_000;
/** Chromium logs every refused request, and the page shows those itself. */
const FAILED_REQUEST = /^Failed to load resource/;

let browser: Promise<Browser> | undefined;
Deno.test.afterAll(async () => await (await browser)?.close());

/** Defines a test for each engine. Without Chromium it is skipped. */
export function inBrowser(engines: EngineName[], name: string, body: (db: Scratch) => Promise<void>): void {
  on(engines, name, body, { ignore: !CHROMIUM });
}

/** Starts `rowlens ui`, until the test ends. */
export async function startUi(db: Scratch, flags: string | string[] = [], options?: RunOptions): Promise<Ui> {
  return db.stack.use(await servedBy(db.spawn([...UI_COMMAND, ...words(flags)], options)));
}

/** Opens a view, such as `target=track`. A script's error or a breach of the content policy fails the test. */
export async function openPage(db: Scratch, ui: Ui, query = "", options: BrowserContextOptions = {}): Promise<Page> {
  browser ??= launchChromium();
  const context = await (await browser).newContext({
    viewport: { width: 1280, height: 800 },
    permissions: ["clipboard-read", "clipboard-write"],
    reducedMotion: "reduce",
    ...options,
  });
  const faults: string[] = [];
  context.setDefaultTimeout(PATIENCE_MS);
  context.on("weberror", (fault) => faults.push(String(fault.error().stack)));
  context.on("console", (message) => {
    if (message.type() === "error" && !FAILED_REQUEST.test(message.text())) faults.push(message.text());
  });
  context.on("request", (request) => {
    if (new URL(request.url()).origin !== ui.origin) faults.push(`it asked for ${request.url()}`);
  });
  db.stack.defer(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  const page = await context.newPage();
  await page.goto(ui.address(query));
  return page;
}

/** Tries an assertion until it holds, for what the page shows only after an answer. */
export async function eventually(check: () => unknown): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (true) {
    try {
      return void await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

/** Fails if axe-core finds something serious on the screen, in the light theme or the dark. */
export async function assertAccessible(page: Page): Promise<void> {
  const { default: axe } = await import("axe-core");
  // The debugger runs this, not a script element, so the page's content policy stays in force.
  if (!await page.evaluate(`"axe" in globalThis`)) await page.evaluate(axe.source);
  const rulesByTheme = { dark: ["color-contrast"], light: undefined };
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    const options = { preload: false, resultTypes: ["violations"], runOnly: rulesByTheme[colorScheme] };
    const violations: AxeResults["violations"] = await page.evaluate(
      `axe.run(${JSON.stringify(options)}).then(({ violations }) => violations)`,
    );
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    const found = serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
    assert.deepEqual(found, [], `in the ${colorScheme} theme:\n${found.slice(0, 5).join("\n")}`);
  }
}
