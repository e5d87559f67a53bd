// What the binary on Node's runtime is built from, and where a build leaves it.
import { join } from "node:path";
import { ROOT } from "./bundle.ts";

export const WINDOWS = Deno.build.os === "windows";
const ARCH = Deno.build.arch === "aarch64" ? "arm64" : "x64";
const PREFIX = Deno.build.os === "darwin" && ARCH === "arm64" ? "node-bin" : "node";

/** The npm package that carries Node's executable for this platform. */
export const NODE_PACKAGE = `${PREFIX}-${WINDOWS ? "win" : Deno.build.os}-${ARCH}`;
export const NODE_FOLDER = join(ROOT, ".cache", "node");
export const NODE = join(NODE_FOLDER, "node_modules", NODE_PACKAGE, "bin", WINDOWS ? "node.exe" : "node");
/** The young generation holds all that a start allocates, or a batch of rows. */
export const V8_FLAGS = ["--min-semi-space-size=8", "--max-semi-space-size=8"];

export const WORK = join(ROOT, ".cache", "compile");
export const ASSETS = join(WORK, "assets");
export const LOADER = join(ROOT, "scripts", "sea_loader.cjs");
export const TEST_BINARY = join(ROOT, ".cache", "test", "rowlens");
