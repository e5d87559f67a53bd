import assert from "node:assert/strict";
import { BOX_WIDTH, pictureOf } from "../../page/diagram/layout.ts";
import type { SchemaTable } from "../../src/read/schema_picture.ts";

Deno.test("a picture of 170 tables with loops has every table and link, and no box over another", () => {
  const nameOf = (n: number): string => ["constructor", "__proto__"][n] ?? `t${n}`;
  const tables: SchemaTable[] = Array.from({ length: 170 }, (_, n) => {
    const parents = n >= 150 ? [] : [n >> 2, ...n % 3 === 0 ? [n * 7 % 150] : []];
    const links = parents.map((parent, at) => ({ name: `p${at}`, column: `p${at}_id`, target: nameOf(parent) }));
    return { name: nameOf(n), columns: links.map(({ column }) => ({ name: column, type: "int" })), links };
  });
  const { clusters, width, height } = pictureOf(tables);
  const boxes = clusters.flatMap(({ x, y, boxes }) => boxes.map((box) => ({ ...box, x: x + box.x, y: y + box.y })));
  const lines = clusters.flatMap(({ lines }) => lines);
  assert.equal(boxes.length, 170);
  assert.equal(lines.length, 200);
  for (const { path } of lines) assert.doesNotMatch(path, /NaN|undefined/);
  for (const a of boxes) {
    assert.ok(a.x >= 0 && a.y >= 0 && a.x + BOX_WIDTH <= width && a.y + a.height <= height);
    const touching = boxes.filter((b) =>
      Math.abs(a.x - b.x) < BOX_WIDTH && a.y < b.y + b.height && b.y < a.y + a.height
    );
    assert.deepEqual(touching, [a]);
  }
});
