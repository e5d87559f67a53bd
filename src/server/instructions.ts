// What an MCP client is told when it connects. Each line costs it tokens in every conversation.
import { SERVED_LIST_ROWS } from "../read/list_values.ts";
import type { Policy } from "../session/policy.ts";

const READING = [
  "A link (foreign key) reads and writes as its parent's label. A list is the rows that point at a row: describe names " +
  "a target's lists, and show gives a row with all of them.",
  "Lists in fields and order: tracks (their labels), count(albums), sum(invoices.total). In where: none(albums), " +
  "any(tracks, genre = 'Jazz'), all(…), tracks.genre = 'Jazz'.",
  "Functions: year month day weekday hour date, trunc(x, 'month'), days_between(a, b), x - interval '7 days', CASE, ||, " +
  "concat replace substr nullif coalesce lower upper length round.",
];

const WRITING = [
  'In a record, a junction\'s list takes ["A","B"] or {"add":[…],"remove":[…]}. An insert adds children with their ' +
  'parent: {"customer":"Ann","invoice_lines":[{…}]}. delete with cascade takes all under a row; merge joins duplicates.',
];

function resultCap({ caps }: Policy): string[] {
  if (!caps) return [];
  return [
    `A result has at most ${caps.rows} rows and ${caps.bytes} bytes, and a list in a field ${SERVED_LIST_ROWS} labels. ` +
    "Counts and sums cover every row, so aggregate rather than page.",
  ];
}

function writeCap({ maxRows }: Policy): string[] {
  if (maxRows === undefined) return [];
  return [
    `A write or a whole batch may touch at most ${maxRows} rows, children included, or nothing is kept. Only the ` +
    "operator can raise that: report it, and do not split the change.",
  ];
}

export function instructionsFor(policy: Policy): string {
  return [...READING, ...resultCap(policy), ...policy.write ? [...WRITING, ...writeCap(policy)] : []].join("\n");
}
