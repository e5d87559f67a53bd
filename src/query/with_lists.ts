// Finds out whether expressions speak of lists. The code that binds those is loaded only if one does.
import { findByName } from "../base/names.ts";
import { childrenOf, type Expr, isAggregate, isQuantifier, type Selected } from "../filter/tree.ts";
import { fieldIfAny, type Lens } from "../lens/lens.ts";

async function mayHaveLists(lens: Lens, expr: Expr, aliases: readonly Selected[]): Promise<boolean> {
  if (isQuantifier(expr)) return true;
  if (expr.kind === "path") {
    return expr.path !== "*" && !findByName(aliases, expr.path) && !await fieldIfAny(lens, expr.path);
  }
  for (const child of childrenOf(expr)) {
    if (child.kind !== "literal" && await mayHaveLists(lens, child, isAggregate(expr) ? [] : aliases)) return true;
  }
  return false;
}

/** A filter is offered by each stage that can be its first, so those that are finished are known again. */
const FINISHED = new WeakMap<Expr, Lens>();

/** The same expression, with a node of its own for each thing that it says of a list. */
export async function withLists(lens: Lens, expr: Expr, aliases: readonly Selected[] = []): Promise<Expr> {
  if (FINISHED.get(expr) === lens) return expr;
  const finished = await mayHaveLists(lens, expr, aliases)
    ? await new (await import("./list_rewriter.ts")).ListRewriter(lens, aliases).rewrite(expr)
    : expr;
  // An alias may have hidden a list's name.
  if (aliases.length === 0) FINISHED.set(finished, lens);
  return finished;
}
