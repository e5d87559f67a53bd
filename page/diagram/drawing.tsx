import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { ViewLink } from "../controls/view_link.tsx";
import { type Box, BOX_WIDTH, HEAD_HEIGHT, type Line, type Picture, ROW_HEIGHT } from "./layout.ts";

const PADDING = 10;
const ROOM = BOX_WIDTH - 2 * PADDING;
/** As the style sheet sets them. */
const NAME_FONT = "600 13px system-ui, sans-serif";
const ROW_FONT = "12px system-ui, sans-serif";

let ruler: CanvasRenderingContext2D | undefined;

function widthOf(text: string, font: string): number {
  ruler ??= document.createElement("canvas").getContext("2d")!;
  ruler.font = font;
  return ruler.measureText(text).width;
}

/** SVG lets a long text run out of its box. */
function cut(text: string, font: string): string {
  if (widthOf(text, font) <= ROOM) return text;
  const letters = [...text];
  while (widthOf(`${letters.join("")}…`, font) > ROOM) letters.pop();
  return `${letters.join("")}…`;
}

function ColumnRow({ box, nth }: { box: Box; nth: number }): VNode {
  const { name, type, key } = box.columns[nth]!;
  const isLink = box.table.links.some(({ column }) => column === name);
  const y = HEAD_HEIGHT + 17 + nth * ROW_HEIGHT;
  const note = key ? "key" : type.toLowerCase().replace(/\(.*| with.*/, "");
  return (
    <>
      <text x={PADDING} y={y} class={isLink ? "link" : undefined}>{cut(name, ROW_FONT)}</text>
      {widthOf(`${name} ${note}`, ROW_FONT) <= ROOM && (
        <text x={BOX_WIDTH - PADDING} y={y} class="note end">{note}</text>
      )}
    </>
  );
}

function TableBox({ box }: { box: Box }): VNode {
  const { table, columns, more, x, y, height } = box;
  return (
    <g transform={`translate(${x} ${y})`} data-table={table.name}>
      <ViewLink to={{ target: table.name }}>
        <title>{table.name}</title>
        <g aria-hidden="true">
          <rect width={BOX_WIDTH} height={height} rx="6" />
          <path d={`M0 ${HEAD_HEIGHT}H${BOX_WIDTH}`} />
          <text x={PADDING} y="20" class="name">{cut(table.name, NAME_FONT)}</text>
          {columns.map((_, nth) => <ColumnRow key={nth} box={box} nth={nth} />)}
          {more > 0 && <text x={PADDING} y={height - 9} class="note">{more} more columns</text>}
        </g>
      </ViewLink>
    </g>
  );
}

function LinkLine({ line }: { line: Line }): VNode {
  return <path class={line.link.guessed ? "line guessed" : "line"} d={line.path} />;
}

/** The table that the pointer or the focus is on has its links drawn over the others. */
export function Drawing({ picture, zoom }: { picture: Picture; zoom: number }): VNode {
  const { width, height, clusters } = picture;
  const [active, setActive] = useState<string>();
  const still = useMemo(
    () =>
      clusters.map(({ x, y, boxes, lines }, nth) => (
        <g key={nth} transform={`translate(${x} ${y})`}>
          {lines.map((line, at) => <LinkLine key={at} line={line} />)}
          {boxes.map((box) => <TableBox key={box.table.name} box={box} />)}
        </g>
      )),
    [picture],
  );
  const cluster = clusters.find(({ boxes }) => boxes.some(({ table }) => table.name === active));
  const lit = cluster?.lines.filter(({ child, link }) => child === active || link.target === active);
  const follow = ({ target }: Event): void =>
    setActive((target as Element).closest<SVGElement>("[data-table]")?.dataset.table);
  return (
    <svg
      viewBox={`0 0 ${width} ${height}`}
      width={width * zoom}
      height={height * zoom}
      role="group"
      aria-label="The tables and their links. The List button gives them as text."
      onPointerOver={follow}
      onFocusIn={follow}
    >
      <marker
        id="arrow"
        viewBox="0 0 8 8"
        refX="8"
        refY="4"
        markerWidth="7"
        markerHeight="7"
        markerUnits="userSpaceOnUse"
        orient="auto"
      >
        <path d="M0 0L8 4 0 8z" />
      </marker>
      <g>{still}</g>
      {cluster && (
        <g class="lit" transform={`translate(${cluster.x} ${cluster.y})`}>
          {lit!.map((line, at) => <LinkLine key={at} line={line} />)}
        </g>
      )}
    </svg>
  );
}
