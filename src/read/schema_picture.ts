// The tables and their links, as far as the caller may see them.
import { hasCode } from "../base/errors.ts";
import type { Notes } from "../base/notes.ts";
import { isUnreadableTable } from "../lens/catalog.ts";
import { type Field, type Lens, typeOf } from "../lens/lens.ts";
import { type Openers, targetIfAny } from "./routes.ts";

const MOST_TABLES = 250;

export interface SchemaTable {
  /** Its target. */
  name: string;
  view?: true;
  columns: { name: string; type: string; key?: true }[];
  /** `column` is one of `columns`, and `target` one of the tables, unless those were cut short. */
  links: { name: string; column: string; target: string; guessed?: true }[];
}

export interface Schema {
  tables: SchemaTable[];
  truncated: boolean;
}

/** One field for each column. Where only the listed fields are offered, their names stand for the columns'. */
function columnFields(lens: Lens): Field[] {
  const own = lens.reachable.filter(({ via, column }) => via.length === 0 && !column.withheld);
  return lens.table.columns.flatMap((column) => own.find((field) => field.column === column) ?? []);
}

async function tableOf(name: string, lens: Lens, openers: Openers): Promise<SchemaTable> {
  const fields = columnFields(lens);
  const nameOf = ({ name, column }: Field): string => lens.closed ? name : column.name;
  const links: SchemaTable["links"] = [];
  for (const { name, column, link } of await lens.allLinks()) {
    const field = fields.find((field) => field.column === column);
    const target = await targetIfAny(link!.table, openers);
    if (!field || target === undefined) continue;
    links.push({ name, column: nameOf(field), target, guessed: link!.origin === "guessed" || undefined });
  }
  const columns = fields.map((field) => ({
    name: nameOf(field),
    type: (lens.closed ? typeOf(field) : field.column.type).name,
    key: lens.key.includes(field.column) || undefined,
  }));
  return { name, view: lens.table.kind === "view" || undefined, columns, links };
}

export async function schemaOf(
  targets: readonly string[],
  { lens: open, openers, notes }: { lens: Openers["lens"]; openers: (lens: Lens) => Openers; notes: Notes },
): Promise<Schema> {
  const tables: SchemaTable[] = [];
  for (const target of targets.slice(0, MOST_TABLES)) {
    try {
      const lens = await open(target);
      if (lens.spec.allow.includes("select") && lens.table.readable) {
        tables.push(await tableOf(target, lens, openers(lens)));
      }
    } catch (error) {
      if (!hasCode(error, "bad_spec", "unknown_target") && !isUnreadableTable(error)) throw error;
      notes.add(`skipped: ${error.message}`);
    }
  }
  return { tables, truncated: targets.length > MOST_TABLES };
}
