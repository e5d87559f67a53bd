// Where the picture's tables and links go: parents on the left, and their children in layers to the right.
import { Graph, graphlib, layout } from "@dagrejs/dagre";
import type { SchemaTable } from "../data/types.ts";

interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  table: SchemaTable;
  /** The columns that are drawn, and how many are not. */
  columns: SchemaTable["columns"];
  more: number;
  height: number;
}

export interface Line {
  child: string;
  link: SchemaTable["links"][number];
  path: string;
}

/** Tables that links join. The places of its boxes and lines are from its own corner. */
export interface Cluster extends Point {
  width: number;
  height: number;
  boxes: Box[];
  lines: Line[];
}

export interface Picture {
  width: number;
  height: number;
  clusters: Cluster[];
}

export const BOX_WIDTH = 184;
export const HEAD_HEIGHT = 30;
export const ROW_HEIGHT = 20;
const LAYER_GAP = 64;
const GAP = 28;
const MARGIN = 32;
/** Past this many tables, only keys and links are drawn. */
const MOST_IN_FULL = 12;
const MOST_COLUMNS = 7;

function boxOf(table: SchemaTable, room: number): Box {
  const joining = table.columns.filter(({ name, key }) => key || table.links.some(({ column }) => column === name));
  const others = table.columns.filter((column) => !joining.includes(column));
  const spare = Math.max(0, room - joining.length);
  // "1 more" would take the room of the column that it stands for.
  const hidden = others.length > spare + 1 ? others.slice(spare) : [];
  const columns = table.columns.filter((column) => !hidden.includes(column));
  const rows = columns.length + Math.sign(hidden.length);
  return { table, columns, more: hidden.length, x: 0, y: 0, height: HEAD_HEIGHT + rows * ROW_HEIGHT + 6 };
}

/** Bends only between layers, and goes straight through them, so that it passes behind no box. */
function pathOf(from: Point, passing: Point[], to: Point, direction: number): string {
  const bend = direction * LAYER_GAP / 2;
  const half = direction * BOX_WIDTH / 2;
  const curve = (a: Point, b: Point): string => `C${a.x + bend} ${a.y} ${b.x - bend} ${b.y} ${b.x} ${b.y}`;
  let path = `M${from.x} ${from.y}`;
  let last = from;
  for (const { x, y } of passing) {
    path += `${curve(last, { x: x - half, y })}H${x + half}`;
    last = { x: x + half, y };
  }
  return path + curve(last, to);
}

interface Route {
  link: Line["link"];
  parent: Box;
  /** The middles of the gaps that the line takes through the layers between, from the child on. */
  passing: Point[];
}

/** A box's link columns trade places, so that their lines leave it without crossing. */
function untangled(columns: Box["columns"], routes: Route[]): Box["columns"] {
  const heights = new Map(routes.map(({ link, parent, passing }) => [link.column, (passing[0] ?? parent).y]));
  const linking = columns.filter(({ name }) => heights.has(name));
  linking.sort((a, b) => heights.get(a.name)! - heights.get(b.name)!);
  return columns.map((column) => heights.has(column.name) ? linking.shift()! : column);
}

function lineOf(child: Box, { link, parent, passing }: Route): Line {
  const row = child.columns.findIndex(({ name }) => name === link.column);
  const fromY = child.y + (row < 0 ? HEAD_HEIGHT / 2 : HEAD_HEIGHT + 3 + (row + 0.5) * ROW_HEIGHT);
  const toY = parent.y + HEAD_HEIGHT / 2;
  if (child === parent) {
    return { child: child.table.name, link, path: `M${child.x} ${fromY}c-28 0 -28 ${toY - fromY} 0 ${toY - fromY}` };
  }
  const direction = parent.x < child.x ? -1 : 1;
  const sideOf = ({ x }: Box, toward: number): number => toward < 0 ? x : x + BOX_WIDTH;
  const from = { x: sideOf(child, direction), y: fromY };
  const to = { x: sideOf(parent, -direction), y: toY };
  return { child: child.table.name, link, path: pathOf(from, passing, to, direction) };
}

function graphOf(boxes: Box[]): Graph {
  const graph = new Graph().setGraph({ rankdir: "LR", ranksep: LAYER_GAP, nodesep: GAP, edgesep: 10 });
  // The graph keeps its nodes in a plain object, where a table's name might be "constructor".
  const ids = new Map(boxes.map(({ table }, nth) => [table.name, String(nth)]));
  boxes.forEach(({ height }, nth) => graph.setNode(String(nth), { width: BOX_WIDTH, height }));
  for (const { table } of boxes) {
    const parents = table.links.filter(({ target }) => ids.has(target) && target !== table.name);
    for (const { target } of parents) graph.setEdge(ids.get(target)!, ids.get(table.name)!, {});
  }
  return graph;
}

function clusterOf(unplaced: Box[]): Cluster {
  const graph = graphOf(unplaced);
  layout(graph);
  const boxes = unplaced.map((box, nth) => {
    const { x, y } = graph.node(String(nth));
    return { ...box, x: x - BOX_WIDTH / 2, y: y - box.height / 2 };
  });
  const layers = new Set(boxes.map(({ x }) => Math.round(x + BOX_WIDTH / 2)));

  function routesOf(child: Box, nth: number): Route[] {
    return child.table.links.flatMap((link) => {
      const at = boxes.findIndex(({ table }) => table.name === link.target);
      if (at < 0) return [];
      const points: Point[] = graph.edge(String(at), String(nth))?.points ?? [];
      const passing = points.slice(1, -1).filter(({ x }) => layers.has(Math.round(x))).reverse();
      return [{ link, parent: boxes[at]!, passing }];
    });
  }

  const lines = boxes.flatMap((child, nth) => {
    const routes = routesOf(child, nth);
    child.columns = untangled(child.columns, routes);
    return routes.map((route) => lineOf(child, route));
  });
  const { width, height } = graph.graph();
  return { x: 0, y: 0, width, height, boxes, lines };
}

/** Sets the clusters in rows, the largest first, in a shape near that of a screen. */
function packed(clusters: Cluster[]): Picture {
  const area = clusters.reduce((sum, { width, height }) => sum + (width + LAYER_GAP) * (height + GAP), 0);
  const room = Math.max(Math.sqrt(area * 1.6), 4 * (BOX_WIDTH + LAYER_GAP), ...clusters.map(({ width }) => width));
  const picture: Picture = { width: 0, height: 0, clusters: [] };
  let x = 0;
  let y = 0;
  for (const cluster of clusters.toSorted((a, b) => b.boxes.length - a.boxes.length || b.height - a.height)) {
    if (x + cluster.width > room) {
      x = 0;
      y = picture.height - 2 * MARGIN + GAP;
    }
    picture.clusters.push({ ...cluster, x: MARGIN + x, y: MARGIN + y });
    picture.width = Math.max(picture.width, x + cluster.width + 2 * MARGIN);
    picture.height = Math.max(picture.height, y + cluster.height + 2 * MARGIN);
    x += cluster.width + LAYER_GAP;
  }
  return picture;
}

export function pictureOf(tables: SchemaTable[]): Picture {
  const boxes = tables.map((table) => boxOf(table, tables.length > MOST_IN_FULL ? 0 : MOST_COLUMNS));
  const joined = graphlib.alg.components(graphOf(boxes));
  return packed(joined.map((ids) => clusterOf(ids.map((id) => boxes[Number(id)]!))));
}
