// Installs rowlens from this checkout's last commit in each of the four ways, and uses each as a newcomer would.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT, run } from "./bundle.ts";
import { nodeExecutable } from "./compile.ts";
import { TSC } from "./package.ts";

const HELLO = {
  jsonrpc: "2.0",
  id: 1,
  method: "initialize",
  params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "try", version: "1" } },
};
const COUNT = {
  jsonrpc: "2.0",
  id: 2,
  method: "tools/call",
  params: { name: "count", arguments: { target: "employee" } },
};
const PROGRAM = `import { connect, type Row } from "rowlens";
await using db = await connect("demo/demo.db", { timeout: 20 });
const rows: Row[] = await db.lens("employee").select({ where: { department: "Management" }, fields: "name" }).rows();
console.log(rows[0]?.name);
`;

async function tryPage(server: Deno.ChildProcess): Promise<void> {
  const { value = "" } = await server.stdout.pipeThrough(new TextDecoderStream()).getReader().read();
  try {
    const { origin, hash } = new URL(value.trim());
    for (const path of ["/", "/page.js", "/page.css"]) {
      const response = await fetch(origin + path);
      assert.ok(response.ok && (await response.text()).length > 100, path);
    }
    const headers = { authorization: `Bearer ${hash.replace("#token=", "")}` };
    const body = JSON.stringify({ op: "count", target: "employee" });
    assert.match(await (await fetch(`${origin}/api`, { method: "POST", headers, body })).text(), /"count":12/);
  } finally {
    server.kill("SIGTERM");
    await server.status;
  }
}

async function tryCommand(rowlens: string, cwd: string): Promise<void> {
  assert.match(await run(rowlens, ["demo"], { cwd }), /Updated 1 row/);
  const start = (...args: string[]): Deno.ChildProcess =>
    new Deno.Command(rowlens, {
      args: ["--db", "demo/demo.db", ...args],
      cwd,
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
    }).spawn();
  const refused = start("delete", "employee");
  await refused.stdin.close();
  assert.equal((await refused.output()).code, 4);

  await tryPage(start("ui", "--no-open", "--port", "0"));

  const server = start("mcp");
  const writer = server.stdin.getWriter();
  await writer.write(new TextEncoder().encode(`${JSON.stringify(HELLO)}\n${JSON.stringify(COUNT)}\n`));
  let answers = "";
  for await (const text of server.stdout.pipeThrough(new TextDecoderStream())) {
    answers += text;
    if (answers.includes('"id":2')) server.kill("SIGTERM");
  }
  const { code, signal } = await server.status;
  assert.match(answers, /\{\\"count\\":12\}/);
  assert.ok(signal === "SIGTERM" || code === 143, `SIGTERM gave ${signal ?? code}`);
}

async function tryLibrary(cwd: string): Promise<void> {
  await Deno.writeTextFile(join(cwd, "program.mts"), PROGRAM);
  await run(Deno.execPath(), [
    ...TSC,
    "program.mts",
    "--strict",
    "--target",
    "es2022",
    "--lib",
    "esnext,dom",
    "--module",
    "nodenext",
  ], { cwd });
  assert.equal(await run(await nodeExecutable(), ["program.mjs"], { cwd }), "Inês Carvalho\n");
}

const folder = await Deno.makeTempDir({ prefix: "rowlens-install-" });
try {
  const checkout = join(folder, "checkout");
  await run("git", ["clone", "--quiet", ROOT, checkout]);
  await run("npm", ["install", "--ignore-scripts", "--no-package-lock"], { cwd: checkout });
  const tarball = (await run("npm", ["pack", "--silent"], { cwd: checkout })).trim().split("\n").at(-1)!;
  for (const [name, source] of [["tarball", join(checkout, tarball)], ["git", `git+file://${checkout}`]] as const) {
    const cwd = join(folder, name);
    await Deno.mkdir(cwd);
    await run("npm", ["install", "--prefix", cwd, source], { cwd });
    await tryCommand(join(cwd, "node_modules", ".bin", "rowlens"), cwd);
    await tryLibrary(cwd);
    console.log(`npm install from a ${name} source on Node ${(await run("node", ["--version"])).trim()}: ok`);
  }
  const root = join(folder, "deno");
  await run(Deno.execPath(), [
    "install",
    "-g",
    "-A",
    "--root",
    root,
    "--config",
    "deno.json",
    "--name",
    "rowlens",
    "main.ts",
  ], { cwd: checkout });
  await tryCommand(join(root, "bin", "rowlens"), root);
  console.log("deno install -g: ok");
  const binary = join(folder, "binary", "rowlens");
  await run(Deno.execPath(), ["task", "compile", "--runtime", "node", "--output", binary], { cwd: checkout });
  await Deno.remove(checkout, { recursive: true });
  await tryCommand(binary, join(folder, "binary"));
  console.log("the binary, with its checkout gone: ok");
} finally {
  await Deno.remove(folder, { recursive: true });
}
