import type { VNode } from "preact";

/** Each is one stroked path in a square of 16. */
const PATHS = {
  close: "M4 4l8 8M12 4l-8 8",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  search: "M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.5 10.5l3 3",
  filter: "M2.5 4h11M4.5 8h7M6.5 12h3",
  columns: "M2.5 3h11v10h-11zM6.2 3v10M9.8 3v10",
  table: "M2.5 3h11v10h-11zM2.5 6.5h11M6.5 6.5V13",
  lens: "M8 3a5 5 0 100 10A5 5 0 008 3zM8 6.5a1.5 1.5 0 100 3 1.5 1.5 0 000-3z",
  link: "M6.5 9.5l3-3M7 4.5l1-1a2.8 2.8 0 014 4l-1 1M9 11.5l-1 1a2.8 2.8 0 01-4-4l1-1",
  key: "M5.5 8a2.5 2.5 0 100 5 2.5 2.5 0 000-5zM7.3 8.7L13 3M11 5l1.7 1.7",
  history: "M2.5 3v3h3M2.8 6A5.5 5.5 0 112.5 8.5M8 5v3l2 1.5",
  diagram: "M2 2.5h5v4H2zM9 9.5h5v4H9zM4.5 6.5v5H9",
  upload: "M8 10.5v-8M5 5.5l3-3 3 3M3 11v2.5h10V11",
  download: "M8 2.5v8M5 7.5l3 3 3-3M3 11v2.5h10V11",
  terminal: "M3 4.5L6.5 8 3 11.5M8 12h5",
  trash: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  undo: "M5.5 3l-3 3 3 3M2.5 6H10a3.5 3.5 0 010 7H7",
  refresh: "M13.5 3v3h-3M13.2 6a5.5 5.5 0 10.3 2.5",
  up: "M8 13V3M4.5 6.5L8 3l3.5 3.5",
  down: "M8 3v10M4.5 9.5L8 13l3.5-3.5",
  chevron: "M4.5 6.5L8 10l3.5-3.5",
  open: "M9.5 3H13v3.5M13 3L9 7M6.5 13H3V9.5M3 13l4-4",
  bars: "M3 4h10M3 8h6M3 12h3",
  menu: "M2.5 4h11M2.5 8h11M2.5 12h11",
  warning: "M8 2.5l6 10.5H2zM8 6.5v3M8 11.2v.1",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
