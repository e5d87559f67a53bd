// The start of the binary on Node's runtime. Each chunk of the program and each large package is an asset with a code
// cache, loaded when first required, so that a command pays only for what it uses.
//
// Outside a binary it runs the assets in ROWLENS_ASSETS, and adds the functions that ran to their caches.
const { Buffer } = require("node:buffer");
const fs = require("node:fs");
const process = require("node:process");
const sea = require("node:sea");
const { Script } = require("node:vm");

/** These are required at once, and most commands never use them. */
const RARELY_USED =
  /^(node:)?(tls|zlib|crypto|child_process|v8|os|util|stream|stream\/promises|iconv-lite|mysql-errors)$/;
const folder = sea.isSea() ? undefined : process.env.ROWLENS_ASSETS;
const assets = new Set(folder ? fs.readdirSync(folder) : sea.getAssetKeys());
const loaded = new Map();

function read(asset) {
  if (assets.has(asset)) {
    return folder ? fs.readFileSync(`${folder}/${asset}`) : Buffer.from(sea.getRawAsset(asset));
  }
}

function uptimeMilliseconds() {
  return process.uptime() * 1000;
}

function loadLazily(name) {
  if (name.startsWith("./")) return load(name.slice("./".length, -".js".length));
  if (!RARELY_USED.test(name)) return load(name);
  // The bundler's stand-in for a namespace inherits from the module's prototype, and so still finds every name.
  const lazy = new Proxy({}, {
    get: (_, key) => key === "__esModule" ? undefined : load(name)[key],
    getPrototypeOf: () => new Proxy({}, { get: (_, key) => lazy[key] }),
  });
  return lazy;
}

function compile(name) {
  // The assets are ASCII, and this reading is the quickest.
  return new Script(read(`${name}.js`).toString("latin1"), { filename: name, cachedData: read(`${name}.cache`) });
}

function load(name) {
  if (!assets.has(`${name}.js`)) return require(name);
  if (!loaded.has(name)) {
    const module = { exports: {}, script: compile(name) };
    loaded.set(name, module);
    module.script.runInThisContext()(module.exports, loadLazily, module, uptimeMilliseconds);
  }
  return loaded.get(name).exports;
}

if (folder) {
  process.on("exit", () => {
    for (const asset of assets) {
      if (asset.endsWith(".js") && !assets.has(asset.replace(/js$/, "cache"))) load(asset.slice(0, -3));
    }
    for (const [name, { script }] of loaded) fs.writeFileSync(`${folder}/${name}.cache`, script.createCachedData());
  });
} else {
  // Left to itself, the old generation fills to four times its live data between collections. V8 refuses every code
  // cache once this flag is set, Node's own too, so it waits until the start is over.
  setTimeout(() => require("node:v8").setFlagsFromString("--heap-growing-percent=80"), 500).unref();
}
load("rowlens");
