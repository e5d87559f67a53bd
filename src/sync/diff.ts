// What it would take to make a database agree with a source.
import { recordOf } from "../base/json.ts";
import type { Difference } from "../session/answer.ts";
import type { Value } from "../values/types.ts";
import type { Change } from "../write/summary.ts";
import type { SyncContext } from "./context.ts";
import { reading, withOrigin } from "./origin.ts";
import { Comparison } from "./plan/comparison.ts";
import { comparedMembers } from "./plan/matching.ts";
import { matchOf, memberPaths, namePaths, pathName, pathType, type SyncTable } from "./plan/model.ts";
import { labelFields } from "./plan/renames.ts";
import type { TableChoices } from "./plan/settings.ts";
import { inSnapshot } from "./sides/database_side.ts";
import { shownValue, type Text } from "./sides/texts.ts";
import { flatRow, memberColumns } from "./sides/flat_rows.ts";
import type { Column } from "../sql/schema.ts";

type Row = Record<string, Value>;

function* changesOf(
  { source, target, store }: Comparison,
  table: SyncTable,
  label: readonly Column[],
): Generator<Change> {
  const members = comparedMembers(table);
  const paths = members.flatMap(memberPaths);
  const names = paths.map(pathName);
  const keyPaths = namePaths(table);
  const rowOf = (stored: Text[]): Row =>
    recordOf(names, flatRow(members, stored).map((text, i) => shownValue(text, pathType(paths[i]!))));
  function keyOf(name: string): Row {
    const texts = JSON.parse(name) as Text[];
    const entries = keyPaths.map((path, i) => ({ path, value: shownValue(texts[i]!, pathType(path)) }));
    const shown = entries.filter(({ path, value }) => path.column || value !== null);
    return Object.fromEntries(shown.map(({ path, value }) => [pathName(path), value]));
  }
  function formerLabel(was: Text): Row {
    const texts = was === null ? [] : JSON.parse(was) as Text[];
    return Object.fromEntries(texts.map((text, i) => [label[i]!.name, shownValue(text, label[i]!.type)]));
  }

  const sources = source.rows(table);
  const targets = target.rows(table);
  const both = `${sources} x LEFT JOIN ${targets} t ON t.n = x.mate WHERE x.pending IS NOT NULL ORDER BY x.n`;
  const columns = [
    "x.pending",
    "x.name",
    "t.was",
    ...memberColumns(table, members, "x"),
    ...memberColumns(table, members, "t"),
  ];
  for (const [op, name, was, ...stored] of store.rows<["insert" | "update", string, Text, ...Text[]]>(columns, both)) {
    const before = op === "insert" ? null : { ...rowOf(stored.slice(members.length)), ...formerLabel(was) };
    const given = rowOf(stored);
    // Where local edits are kept, the only change is a rename.
    const renamed = Object.entries(given).filter(([field]) => label.some((column) => column.name === field));
    const after = before && table.settings.mode === "ensure" ? { ...before, ...Object.fromEntries(renamed) } : given;
    yield { op, target: table.name, key: keyOf(name), before, after };
  }
  const gone = `${targets} t WHERE pending = 'delete' ORDER BY n`;
  const goneColumns = ["name", ...memberColumns(table, members, "t")];
  for (const [name, ...stored] of store.rows<[string, ...Text[]]>(goneColumns, gone)) {
    yield { op: "delete", target: table.name, key: keyOf(name), before: rowOf(stored), after: null };
  }
}

/** The changes stay on disk until they are read, so the caller disposes of the result. */
export function diff(context: SyncContext, request: TableChoices & { source: string }): Promise<Difference> {
  return withOrigin(context, request.source, async (origin) => {
    const comparison = new Comparison(context, origin);
    try {
      await comparison.findTables(request);
      await reading(origin, () => inSnapshot(context.connection, () => comparison.compare({ prunes: true })));
      const labels = new Map<SyncTable, Column[]>();
      for (const table of comparison.tables) labels.set(table, await labelFields(table));
      return {
        tables: Object.fromEntries(
          comparison.tables.map((table) => [table.name, { ...comparison.counts(table), match: matchOf(table) }]),
        ),
        changes: (name) => {
          const table = comparison.tables.find((table) => table.name === name)!;
          return changesOf(comparison, table, labels.get(table)!);
        },
        [Symbol.dispose]: () => comparison[Symbol.dispose](),
      };
    } catch (error) {
      comparison[Symbol.dispose]();
      throw error;
    }
  });
}
