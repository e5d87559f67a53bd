// Builds the page's files: for each bundle, and on start when rowlens runs from source.
import { join } from "node:path";
import type { PageFiles } from "../src/server/http/page_files.ts";
import { installPackages, ROOT } from "./packages.ts";

export async function buildPage(): Promise<PageFiles> {
  const { build, stop } = await import("esbuild");
  const { outputFiles } = await build({
    entryPoints: ["page/main.tsx", "page/page.css"],
    absWorkingDir: ROOT,
    outdir: ROOT,
    bundle: true,
    format: "esm",
    target: "es2023",
    jsx: "automatic",
    jsxImportSource: "preact",
    nodePaths: [await installPackages()],
    loader: { ".svg": "dataurl" },
    minify: true,
    write: false,
    logLevel: "error",
  });
  await stop();
  const built = (name: string) => outputFiles.find(({ path }) => path.endsWith(name))!.text;
  return {
    html: await Deno.readTextFile(join(ROOT, "page", "index.html")),
    js: built("main.js"),
    css: built("page.css"),
  };
}
