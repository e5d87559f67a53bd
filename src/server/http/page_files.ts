// The page's files, which hold no data.
export interface PageFiles {
  html: string;
  js: string;
  css: string;
}

export interface PageFile {
  type: string;
  text: string;
}

/** Set by the bundler: the files, as JSON. */
declare const ROWLENS_PAGE: string | undefined;

async function builtFiles(): Promise<PageFiles> {
  if (typeof ROWLENS_PAGE === "string") return JSON.parse(ROWLENS_PAGE);
  // The path is computed so that neither a bundle nor the library's types take in the build scripts.
  const { buildPage } = await import(new URL("../../../scripts/page.ts", import.meta.url).href);
  return await buildPage();
}

/** Each file by its address. */
export async function pageFiles(): Promise<Map<string, PageFile>> {
  const { html, js, css } = await builtFiles();
  return new Map([
    ["/", { type: "text/html; charset=utf-8", text: html }],
    ["/page.js", { type: "text/javascript; charset=utf-8", text: js }],
    ["/page.css", { type: "text/css; charset=utf-8", text: css }],
  ]);
}
