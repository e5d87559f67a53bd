// How much room a text takes on a terminal.

export const NULL_TEXT = "(null)";

let wideWidth: ((text: string) => number) | undefined;

/** Loading the Unicode tables is slow, so it waits for text that needs them. */
export async function prepareWidths(rows: readonly string[][]): Promise<void> {
  if (!wideWidth && rows.some((row) => row.some((text) => /[^ -~]/.test(text)))) {
    wideWidth = (await import("string-width")).default;
  }
}

export function widthOf(text: string): number {
  return wideWidth ? wideWidth(text) : text.length;
}

export function cut(text: string, width: number): string {
  if (text.length * 2 <= width || (text.length <= width * 20 && widthOf(text) <= width)) return text;
  let kept = "";
  for (const { segment } of new Intl.Segmenter().segment(text.slice(0, width * 20))) {
    if (widthOf(kept + segment) >= width) break;
    kept += segment;
  }
  return `${kept}…`;
}
