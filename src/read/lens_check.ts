// Checks a lens against the live schema.
import { counted, RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import type { LabelAdviser } from "../labels/label_advice.ts";
import { fitsOneParent, type Lens } from "../lens/lens.ts";
import { planQuery } from "../query/planner.ts";
import { isUnique } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import { HashView } from "./hash_view.ts";

function warningsOf({ table, key, fields }: Lens): string[] {
  const loose = fields.filter(({ link }) => link?.table.kind === "table" && !fitsOneParent(link));
  return [
    ...key.length === 0 ? ["no key, so no reads or writes by key"] : [],
    ...key.length > 0 && table.kind === "table" && !isUnique(table, key)
      ? ["no unique index covers the key alone"]
      : [],
    ...loose.map(({ name, link }) => `${name} refers to ${link!.ref.name}, which is not unique, so rows may repeat`),
  ];
}

/** Throws if a lens does not fit the database, and otherwise gives the warnings and the advice on it. */
export async function checkLens(connection: Connection, lens: Lens, adviser: LabelAdviser): Promise<string[]> {
  const { dialect } = connection;
  const { adviceText } = await import("../labels/label_advice.ts");
  if (lens.spec.kind === "hash") await HashView.of(lens);
  for (const { name } of lens.spec.lists ?? []) await lens.list(name);
  await connection.run(selectSql(dialect, (await planQuery(lens, dialect, { limit: 0 })).select));
  const advice = await adviser.on(lens);
  return [...warningsOf(lens), ...advice.map(adviceText)];
}

/** Throws the errors of the specs that do not fit, if there are any, as one. */
export function refuseMisfits(errors: readonly RowlensError[]): void {
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) {
    const details = { count: errors.length, rows: errors.map((error) => error.toJSON()) };
    throw new RowlensError("bad_spec", `${counted(errors.length, "spec")} do not fit the database`, {
      hint: "Mend them, or run rowlens init --upgrade.",
      details,
    });
  }
}
