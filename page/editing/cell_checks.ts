// Has the server check each staged cell, wherever it was staged, and marks the bad ones.
import { ask, dataVersion, online } from "../data/api.ts";
import { staged, type StagedCell, type StagedRow } from "../data/staging.ts";

const RECORDS_AT_ONCE = 2000;

interface Verdict {
  problems: { record: number; field: string; message: string; hint: string }[];
}

/** Cells that have been sent. An edit makes a new cell, so a late answer cannot mark it. */
let sent = new WeakSet<StagedCell>();

function uncheckedCells(row: StagedRow): [string, StagedCell][] {
  return row.deleted ? [] : Object.entries(row.cells).filter(([, cell]) => !sent.has(cell));
}

function mark(problems: Map<StagedCell, StagedCell["problem"]>): void {
  const differs = (cell: StagedCell): boolean => problems.has(cell) && problems.get(cell) !== cell.problem;

  function marked(cell: StagedCell): StagedCell {
    if (!differs(cell)) return cell;
    const next = { ...cell, problem: problems.get(cell) };
    sent.add(next);
    return next;
  }

  // A step that is taken back may bring one of these back unmarked.
  for (const cell of problems.keys()) if (differs(cell)) sent.delete(cell);
  if (![...problems.keys()].some(differs)) return;
  staged.value = staged.value.map((row) => {
    if (!Object.values(row.cells).some(differs)) return row;
    return { ...row, cells: Object.fromEntries(Object.entries(row.cells).map(([name, cell]) => [name, marked(cell)])) };
  });
}

async function check(target: string, rows: [string, StagedCell][][]): Promise<void> {
  const records = rows.map((cells) => Object.fromEntries(cells.map(([name, { input }]) => [name, input])));
  const problems = new Map<StagedCell, StagedCell["problem"]>(rows.flat().map(([, cell]) => [cell, undefined]));
  for (const cell of problems.keys()) sent.add(cell);
  // The marks are only advice. Whatever kept them from coming, the review's dry run reports.
  const verdict = await ask<Verdict>({ op: "validate", target, records, textual: true }).catch(() => undefined);
  if (!verdict) return;
  for (const { record, field, message, hint } of verdict.problems) {
    const cell = rows[record]?.find(([name]) => name === field)?.[1];
    if (cell) problems.set(cell, { message, hint });
  }
  mark(problems);
}

function checkNewCells(): void {
  for (const [target, rows] of Map.groupBy(staged.value, (row) => row.target)) {
    const unchecked = rows.map(uncheckedCells).filter((cells) => cells.length > 0);
    while (unchecked.length > 0) check(target, unchecked.splice(0, RECORDS_AT_ONCE));
  }
}

function checkAllCells(): void {
  sent = new WeakSet();
  checkNewCells();
}

/** Checks cells until the function that it gives is called. */
export function watchStagedCells(): () => void {
  const stops = [
    dataVersion.subscribe(checkAllCells),
    online.subscribe((isOnline) => isOnline && checkAllCells()),
    staged.subscribe(checkNewCells),
  ];
  return () => stops.forEach((stop) => stop());
}
