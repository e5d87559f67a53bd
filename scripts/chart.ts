// Draws the first table of docs/performance.md, so that the chart and the figures cannot disagree.
import { markupText } from "../src/formats/escape.ts";

const ENGINES = [["SQLite", "#0969da"], ["PostgreSQL", "#1a7f37"], ["MariaDB", "#bc4c00"]] as const;
const TICKS = [0.25, 0.5, 1, 2, 4, 8];
const WIDTH = 860;
const LEFT = 400;
const RIGHT = WIDTH - 30;
const TOP = 64;
const ROW = 28;

interface Line {
  work: string;
  peer: string;
  ratios: number[];
  target: number;
}

function linesOf(page: string): Line[] {
  const [table = ""] = /^(\|.*\n)+/m.exec(page) ?? [];
  return table.trimEnd().split("\n").slice(2).map((line) => {
    const [work = "", peer = "", ...figures] = line.split("|").slice(1, -1).map((cell) =>
      cell.replace(/[`*]/g, "").trim()
    );
    const numbers = figures.map((figure) => parseFloat(figure));
    return { work, peer, ratios: numbers.slice(0, ENGINES.length), target: numbers[ENGINES.length]! };
  });
}

/** Half the time is as far from 1 as twice the time. */
function xOf(ratio: number): number {
  const share = Math.log(ratio / TICKS[0]!) / Math.log(TICKS.at(-1)! / TICKS[0]!);
  return Math.round(LEFT + Math.min(1, Math.max(0, share)) * (RIGHT - LEFT));
}

/** Each engine has a shape as well as a colour. */
function mark(engine: number, x: number, y: number): string {
  const shapes = ["m-4,0a4,4 0 1 0 8,0a4,4 0 1 0 -8,0", "m-4,-4h8v8h-8z", "m0,-5l5,9h-10z"];
  return `<path d="M${x},${y}${shapes[engine]}" fill="${ENGINES[engine]![1]}"/>`;
}

function targetMark(x: number, y: number): string {
  return `<path d="M${x},${y - 11}v22" stroke="#1f2328" stroke-width="2"/>`;
}

function rowSvg({ work, peer, ratios, target }: Line, index: number): string {
  const y = TOP + ROW * index + ROW / 2;
  return [
    `<text x="12" y="${y + 4}">${markupText(work)} <tspan fill="#59636e">/ ${markupText(peer)}</tspan></text>`,
    `<path d="M12,${y + ROW / 2}H${RIGHT}" stroke="#eff2f5"/>`,
    targetMark(xOf(target), y),
    ...ratios.map((ratio, engine) => Number.isNaN(ratio) ? "" : mark(engine, xOf(ratio), y + (engine - 1) * 6)),
  ].join("");
}

export function chartSvg(page: string): string {
  const lines = linesOf(page);
  const bottom = TOP + ROW * lines.length;
  const legend = ENGINES.map(([name], i) =>
    `${mark(i, LEFT + i * 115, 20)}<text x="${LEFT + i * 115 + 10}" y="24">${name}</text>`
  );
  const ticks = TICKS.map((tick) =>
    `<path d="M${xOf(tick)},${TOP}V${bottom}" stroke="${tick === 1 ? "#818b98" : "#d1d9e0"}"/>` +
    `<text x="${xOf(tick)}" y="${TOP - 8}" text-anchor="middle">${tick}</text>`
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${
      bottom + 12
    }" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="12" y="24" font-weight="bold">Our time over the peer's. Left is faster.</text>`,
    ...legend,
    `${targetMark(LEFT + 345, 20)}<text x="${LEFT + 355}" y="24">Target</text>`,
    ...ticks,
    ...lines.map(rowSvg),
    "</svg>\n",
  ].join("\n");
}
