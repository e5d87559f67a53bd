// Debian's Adminer, on PHP's own server, as a peer for the page.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { BrowserContext } from "playwright-core";
import { findProgram, freePort, waitFor } from "../servers.ts";
import type { Subject } from "./data.ts";

const ADMINER = "/usr/share/adminer/adminer.php";
const DRIVERS = { sqlite: "sqlite", postgres: "pgsql", mysql: "server" };

/** Adminer refuses a database that has no password, unless it is told otherwise. */
const WRAPPER = `<?php
function adminer_object() {
  return new class extends Adminer {
    function login($login, $password) { return true; }
  };
}
include "${ADMINER}";
`;

export function hasAdminer(): boolean {
  return existsSync(ADMINER) && findProgram("php") !== undefined;
}

function loginTo({ engine, url }: Subject): Record<string, string> {
  if (engine === "sqlite") return { server: "", username: "", password: "", db: url };
  const { host, username, password, pathname } = new URL(url);
  return { server: host, username, password: decodeURIComponent(password), db: pathname.slice(1) };
}

/** Starts it, logs the browser in, and gives the address of the table `item`. */
export async function startAdminer(
  db: Subject,
  { folder, context, stack }: { folder: string; context: BrowserContext; stack: AsyncDisposableStack },
): Promise<string> {
  const root = await Deno.makeTempDir({ dir: folder });
  const host = `127.0.0.1:${freePort()}`;
  const origin = `http://${host}`;
  await Deno.writeTextFile(join(root, "index.php"), WRAPPER);
  // With its cache of compiled code, as it would have behind a web server.
  const args = ["-d", `session.save_path=${root}`, "-d", "opcache.enable_cli=1", "-S", host, "-t", root];
  stack.use(new Deno.Command("php", { args, stdout: "null", stderr: "null" }).spawn());
  await waitFor("Adminer", () => fetch(origin, { method: "HEAD" }).then(() => true, () => false));
  // Without this cookie, its pages ask its home for the latest version.
  await context.addCookies([{ name: "adminer_version", value: "0", url: origin }]);
  const login = { driver: DRIVERS[db.engine], ...loginTo(db) };
  const page = await context.newPage();
  await page.goto(origin);
  const fields = Object.entries(login).map(([name, value]) => [`auth[${name}]`, value]);
  const body = `new URLSearchParams(${JSON.stringify(fields)})`;
  const inside: string = await page.evaluate(`fetch("/", { method: "POST", body: ${body} }).then(({ url }) => url)`);
  await page.close();
  return `${inside}&select=item`;
}
