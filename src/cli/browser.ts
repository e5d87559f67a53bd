// Opens an address in the user's browser, without its token ever being an argument, which other users can read.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { tell } from "./terminal.ts";

/** Long enough for a browser to start. */
const KEPT_MILLISECONDS = 60_000;

/** The program that opens a file. Without a screen it would be a browser for the terminal, which cannot run the page. */
function opener(): string[] | undefined {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (BROWSER) return [BROWSER];
  if (process.platform === "darwin") return ["open"];
  if (process.platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"];
  return DISPLAY || WAYLAND_DISPLAY ? ["xdg-open"] : undefined;
}

/** A browser that is installed as a snap has a /tmp of its own, and reads the home folder. */
function placeForFile(): string {
  return ["firefox", "chromium"].some((name) => existsSync(join(homedir(), "snap", name))) ? homedir() : tmpdir();
}

function tellFailure(): void {
  tell("note: no browser could be opened. Open the address above in one.\n");
}

/** The browser is given a file that only this user can read, which leads to the address. Disposing removes it. */
export function openBrowser(address: string): Disposable {
  let folder: string | undefined;
  function remove(): void {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
  try {
    const [program, ...args] = opener() ?? [];
    if (program === undefined) throw new Error("there is no screen");
    folder = mkdtempSync(join(placeForFile(), "rowlens-"));
    const file = join(folder, "open.html");
    const page =
      `<!DOCTYPE html><meta http-equiv="refresh" content="0;url=${address}"><a href="${address}">rowlens</a>`;
    writeFileSync(file, page, { mode: 0o600 });
    setTimeout(remove, KEPT_MILLISECONDS);
    // Detached, so that Ctrl-C here does not close the browser.
    spawn(program, [...args, file], { stdio: "ignore", detached: true }).on("error", tellFailure).unref();
  } catch {
    tellFailure();
  }
  return { [Symbol.dispose]: remove };
}
