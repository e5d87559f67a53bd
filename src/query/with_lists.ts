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

/** The same expression, with a node of its own for each thing that it says of a list. */
export async function withLists(lens: Lens, expr: Expr, aliases: readonly Selected[] = []): Promise<Expr> {
  if (!await mayHaveLists(lens, expr, aliases)) return expr;
  return await new (await import("./list_rewriter.ts")).ListRewriter(lens, aliases).rewrite(expr);
}
