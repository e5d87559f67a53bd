// Where a path goes through lists, as `invoices.invoice_lines.quantity` and `album.tracks` do.
import { checkLimit } from "../base/limits.ts";
import { fieldIfAny, type Lens, type Link, type List } from "./lens.ts";

export interface ListStep {
  /** The links that lead to the row whose list it is, and that row's lens. */
  via: Link[];
  owner: Lens;
  list: List;
}

export interface ListPath {
  steps: [ListStep, ...ListStep[]];
  /** The path as far as its last list, and what follows that. */
  list: string;
  rest?: string;
}

async function ownerAt(lens: Lens, path: string): Promise<Omit<ListStep, "list"> | undefined> {
  if (path === "") return { via: [], owner: lens };
  const field = lens.closed ? undefined : await fieldIfAny(lens, path) ?? await fieldIfAny(lens, `${path}_id`);
  const link = field && await lens.linkOf(field);
  return link && { via: [...field.via, link], owner: await link.parent() };
}

/** Undefined for a path that is a field's, or that leads through no list. */
export async function listPathOf(lens: Lens, path: string): Promise<ListPath | undefined> {
  if (await fieldIfAny(lens, path)) return undefined;
  const names = path.split(".");
  checkLimit("pathSteps", names.length - 1, "the path");
  for (const [at, name] of names.entries()) {
    const start = await ownerAt(lens, names.slice(0, at).join("."));
    const list = await start?.owner.list(name);
    if (!start || !list) continue;
    const head = names.slice(0, at + 1).join(".");
    const rest = at + 1 < names.length ? names.slice(at + 1).join(".") : undefined;
    const deeper = rest === undefined ? undefined : await listPathOf(await list.items(), rest);
    if (!deeper) return { steps: [{ ...start, list }], list: head, rest };
    return { steps: [{ ...start, list }, ...deeper.steps], list: `${head}.${deeper.list}`, rest: deeper.rest };
  }
  return undefined;
}
