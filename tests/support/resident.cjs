// Runs the binary's own loader and assets once for each line of input, so that Node starts only once. Every command gets
// its modules anew. Arguments: the binary, its loader, the folder of its assets, and the mark that ends an answer.
const { Buffer } = require("node:buffer");
const fs = require("node:fs");
const process = require("node:process");
const { Readable, Writable } = require("node:stream");
const vm = require("node:vm");

const PIPE_SIZE = 65536;
const [binary, loader, folder, mark] = process.argv.slice(2);
const assets = new Map(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(`${folder}/${name}`)]));
const scripts = new Map();
const exit = process.exit;

const STAND_INS = {
  "node:sea": {
    isSea: () => true,
    getAssetKeys: () => assets.keys(),
    getRawAsset: (name) => assets.get(name),
  },
  "node:vm": {
    Script: function (code, options) {
      if (!scripts.has(options.filename)) scripts.set(options.filename, new vm.Script(code, options));
      return scripts.get(options.filename);
    },
  },
};
// The loader's one timer tunes the collector, after which V8 would refuse the code caches.
const noTimer = () => ({ unref() {} });
const start = vm.compileFunction(fs.readFileSync(loader, "utf8"), ["require", "setTimeout"]);

function readRequest() {
  const pieces = [];
  while (pieces.at(-1)?.at(-1) !== 0x0a) {
    const piece = Buffer.allocUnsafe(PIPE_SIZE);
    const length = fs.readSync(0, piece);
    if (length === 0) exit(0);
    pieces.push(piece.subarray(0, length));
  }
  return JSON.parse(Buffer.concat(pieces));
}

function* asFromPipe(bytes) {
  for (let at = 0; at < bytes.length; at += PIPE_SIZE) yield bytes.subarray(at, at + PIPE_SIZE);
}

function openFiles() {
  return fs.readdirSync("/proc/self/fd").length;
}

/** Lets the handles that are closing get done. */
function pause() {
  return new Promise((resolve) => setTimeout(() => setImmediate(resolve), 1));
}

function isAtRest() {
  return process.getActiveResourcesInfo().length === 0 && openFiles() <= filesAtRest;
}

/** Only a real exit frees what a command has left open and cuts off what it has left running. Sockets may still close. */
async function finish(code) {
  for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) process.removeAllListeners(signal);
  for (let waits = 0; !isAtRest(); waits++) {
    const isClosing = process.getActiveResourcesInfo().every((kind) => /Socket|Shutdown|Close/.test(kind));
    if (!isClosing || waits === 20) exit(code);
    await pause();
  }
  fs.writeSync(1, `${mark}${String(code).padStart(3)}`);
  fs.writeSync(2, `${mark}${String(code).padStart(3)}`);
  setImmediate(runNext);
}

function runNext() {
  const { args, cwd, env, input } = readRequest();
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (process.env[name] !== value) process.env[name] = value;
  process.chdir(cwd);
  process.argv = [binary, binary, ...args];
  const stdin = Readable.from(asFromPipe(Buffer.from(input, "base64")), { objectMode: false });
  Object.defineProperty(process, "stdin", { value: stdin, configurable: true });
  start((name) => STAND_INS[name] ?? require(name), noTimer);
}

process.execPath = binary;
process.exit = finish;
// Node's streams compare themselves with these two, and the real ones would count as left open.
for (const [name, descriptor] of [["stdout", 1], ["stderr", 2]]) {
  const stream = new Writable({ write: (bytes, _, done) => fs.writeFile(descriptor, bytes, done) });
  Object.defineProperty(process, name, { value: stream });
}
// Node keeps a spare descriptor from its first socket on.
require("node:net").createServer().listen(`\0${mark}${process.pid}`).close();
const filesAtRest = openFiles();
pause().then(runNext);
