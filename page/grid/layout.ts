// Where the grid's columns are.
import { useRef, useState } from "preact/hooks";
import { countText } from "../data/exact.ts";
import { type Column, fittingWidth } from "./columns.ts";
import type { Sheet } from "./sheet.ts";

const SAMPLE_ROWS = 100;

export interface Layout {
  /** The handle's width, then each column's. */
  widths: number[];
  /** Where each column starts, and last where they end. */
  starts: number[];
  resize(column: Column, width: number): void;
}

/** A column is fitted to the first rows that it shows, and then keeps its width through sorts and filters. */
export function useLayout({ columns, pages, size }: Sheet): Layout {
  const known = useRef(new Map<string, number>()).current;
  const [, redraw] = useState({});

  function widthOf(column: Column): number {
    const { expression } = column;
    if (known.has(expression)) return known.get(expression)!;
    const sample = Array.from({ length: SAMPLE_ROWS }, (_, i) => pages.at(i)).filter((row) => row !== undefined);
    const width = fittingWidth(column, sample.map(({ values }) => values.get(expression)));
    if (sample.length > 0) known.set(expression, width);
    return width;
  }

  function resize({ expression }: Column, width: number): void {
    known.set(expression, width);
    redraw({});
  }

  const widths = [48 + 7 * Math.max(countText(size).length, 5), ...columns.map(widthOf)];
  let end = 0;
  return { widths, starts: widths.map((width) => end += width), resize };
}
