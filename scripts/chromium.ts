// A real browser and a running page, for the tests, the screenshots and the benchmark.
import type { Browser } from "playwright-core";
import { findProgram } from "./servers.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** Absent where there is none. An empty variable says to use none. */
export const CHROMIUM: string | undefined =
  (Deno.env.get("ROWLENS_TEST_CHROMIUM") ?? NAMES.map(findProgram).find(Boolean)) || undefined;

/** Chromium calls home unless it is told not to, so it can also resolve no name. */
const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export async function launchChromium(): Promise<Browser> {
  if (!CHROMIUM) throw new Error("Chromium is not installed. Put it on PATH, or name it in ROWLENS_TEST_CHROMIUM.");
  const { chromium } = await import("playwright-core");
  return await chromium.launch({ executablePath: CHROMIUM, args: [...OFFLINE, "--disable-gpu", "--disable-lcd-text"] });
}

export const UI_COMMAND = ["ui", "--no-open", "--port", "0"];

export interface Ui extends AsyncDisposable {
  /** As in `http://127.0.0.1:PORT`. */
  origin: string;
  /** The address, with the token, of a view such as `target=track`. */
  address(query?: string): string;
  stop(): Promise<void>;
}

/** Waits for a `rowlens ui`, whose three streams are piped, to print its address. */
export async function servedBy(child: Deno.ChildProcess): Promise<Ui> {
  const errors = new Response(child.stderr).text();
  let printed = "";
  for await (const bytes of child.stdout.values({ preventCancel: true })) {
    printed += new TextDecoder().decode(bytes);
    if (printed.includes("\n")) break;
  }
  const url = URL.parse(printed.split("\n")[0]!);
  if (!url) throw new Error(`rowlens ui printed no address: ${printed || await errors}`);
  const rest = child.stdout.pipeTo(new WritableStream());
  let isRunning = true;
  const ended = child.status.finally(() => isRunning = false);

  async function stop(): Promise<void> {
    if (isRunning) child.kill();
    await Promise.all([ended, errors, rest, child.stdin.close().catch(() => {})]);
  }

  const address = (query = ""): string => `${url.origin}/${query && `?${query}`}${url.hash}`;
  return { origin: url.origin, address, stop, [Symbol.asyncDispose]: stop };
}

/** Starts the page's server. `command` is rowlens, with the flags that name its database. */
export function startUi([program, ...args]: string[], cwd?: string): Promise<Ui> {
  const streams = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
  return servedBy(new Deno.Command(program!, { args: [...args, ...UI_COMMAND], cwd, ...streams }).spawn());
}
