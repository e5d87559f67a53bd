// The page in real Chromium: how soon it shows rows, and what it holds after scrolling through all of them.
import type { BrowserContext, Page } from "playwright-core";
import { CHROMIUM, launchChromium, startUi, type Ui } from "../chromium.ts";
import { hasAdminer, startAdminer } from "./adminer.ts";
import type { Contest, Sample } from "./measure.ts";
import type { Stage } from "./stage.ts";

const LOADS = 11;
const SCROLL_STOPS = 100;
const PATIENCE_MS = 60_000;

/** Expressions that are true in the page once it has what is waited for. Every row has a label such as "Region 7". */
const OUR_ROWS = `/Region \\d/.test(document.querySelector('[role="grid"]')?.textContent)`;
const THEIR_ROWS =
  `document.querySelector("#table tbody tr") && /\\d rows/.test(document.querySelector(".footer")?.textContent)`;

/** From the start of the navigation to the first frame that has it, by the page's own clock. */
async function timeToShow(context: BrowserContext, address: string, condition: string): Promise<Sample> {
  const page = await context.newPage();
  await page.addInitScript(`globalThis.shown = new Promise((resolve) => {
    const look = () => ${condition} ? resolve(performance.now()) : requestAnimationFrame(look);
    requestAnimationFrame(look);
    setTimeout(() => resolve(0), ${PATIENCE_MS});
  })`);
  await page.goto(address, { waitUntil: "commit" });
  const milliseconds: number = await page.evaluate("shown");
  if (milliseconds === 0) throw new Error(`no rows were shown: ${await page.innerText("body")}`);
  await page.close();
  return { seconds: milliseconds / 1000 };
}

async function holdings(page: Page): Promise<string> {
  const session = await page.context().newCDPSession(page);
  await session.send("HeapProfiler.collectGarbage");
  const { usedSize } = await session.send("Runtime.getHeapUsage");
  await session.detach();
  return `${(usedSize / 2 ** 20).toFixed(1)} MB, ${await page.locator("*").count()} elements`;
}

/** Goes through the table in even steps, and waits at each for its rows. */
async function scrolled(context: BrowserContext, ui: Ui, rows: number): Promise<string> {
  const page = await context.newPage();
  await page.goto(ui.address("target=item"));
  await page.getByText(`${rows.toLocaleString("en-US")} rows`).waitFor();
  const seen = [await holdings(page)];
  for (let stop = 1; stop <= SCROLL_STOPS; stop++) {
    await page.evaluate(`(async () => {
      const grid = document.querySelector('[role="grid"]');
      const frame = () => new Promise(requestAnimationFrame);
      grid.scrollTop = (grid.scrollHeight - grid.clientHeight) * ${stop / SCROLL_STOPS};
      const rows = () => [...grid.querySelectorAll('[role="row"]')].slice(1);
      const deadline = performance.now() + ${PATIENCE_MS};
      await frame();
      do {
        await frame();
        if (performance.now() > deadline) throw new Error("the rows did not come");
      } while (!rows().every((row) => /Region/.test(row.textContent)));
    })()`);
    if (stop % (SCROLL_STOPS / 2) === 0) seen.push(await holdings(page));
  }
  await page.getByRole("gridcell", { name: String(rows), exact: true }).first().waitFor();
  await page.close();
  return seen.join("; ");
}

export async function* browser({ db, folder, size, binary }: Stage): AsyncGenerator<Contest | string> {
  if (!CHROMIUM) return yield `| The page, ${db.title} | Chromium | missing |`;
  await using stack = new AsyncDisposableStack();
  const chromium = await launchChromium();
  stack.defer(() => chromium.close());
  const context = await chromium.newContext({ viewport: { width: 1280, height: 800 } });
  const servers = new Map<string[], Ui>();

  async function serverOf(program: string[]): Promise<Ui> {
    if (!servers.has(program)) servers.set(program, stack.use(await startUi([...program, "--db", db.url])));
    return servers.get(program)!;
  }

  const adminer = hasAdminer() ? await startAdminer(db, { folder, context, stack }) : undefined;
  yield {
    work: `First rows on screen, ${db.title}`,
    peer: "Adminer, with its count",
    target: 0.5,
    runs: LOADS,
    ours: async (program) => timeToShow(context, (await serverOf(program)).address("target=item"), OUR_ROWS),
    theirs: adminer === undefined ? undefined : () => timeToShow(context, adminer, THEIR_ROWS),
  };
  const held = await scrolled(context, await serverOf(binary), size.rows);
  yield `| The page's heap and DOM at the first, middle and last row, ${db.title} | | | ${held} |`;
}
