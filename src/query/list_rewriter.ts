// Turns what an expression says of lists, such as `tracks.genre = 'Jazz'` or `sum(invoices.total)`, into list nodes.
import { quoted, RowlensError } from "../base/errors.ts";
import { didYouMean, findByName, Nearest, suggest } from "../base/names.ts";
import {
  badFilter,
  childrenOf,
  contains,
  type Expr,
  isAggregate,
  isQuantifier,
  type ListExpr,
  literal,
  not,
  path,
  type Selected,
  withChildren,
} from "../filter/tree.ts";
import { fieldIfAny, type Lens, OWN_LABEL } from "../lens/lens.ts";
import { type ListPath, listPathOf } from "../lens/list_paths.ts";

type Call = Expr & { kind: "call" };

/** An expression that is all about the rows of one list, in their own names. */
interface Inside {
  list: ListPath;
  expr: Expr;
}

/** The one value that a condition tests. BETWEEN, and the operators under one key of filter JSON, share theirs. */
function subjectOf(expr: Expr): Expr | undefined {
  if (expr.kind === "compare") return expr.left;
  if (expr.kind === "like" || expr.kind === "in") return expr.subject;
  const subjects = /^(and|or|not)$/.test(expr.kind) ? childrenOf(expr).map(subjectOf) : [];
  return subjects.every((subject) => subject === subjects[0]) ? subjects[0] : undefined;
}

/** A test of one value is a test of one row of a list. */
function isTest(expr: Expr): boolean {
  return expr.kind !== "not" && subjectOf(expr) !== undefined;
}

function isNullTest(expr: Expr): expr is Expr & { kind: "compare" } {
  return expr.kind === "compare" && expr.right.kind === "literal" && expr.right.value === null;
}

function isNegative(expr: Expr): boolean {
  if (expr.kind === "and" || expr.kind === "or") return expr.items.some(isNegative);
  return expr.kind === "not" || (expr.kind === "compare" && expr.operator === "<>" && !isNullTest(expr));
}

function refuseNegative({ list, rest = "…" }: ListPath): never {
  throw badFilter(
    `a negative test on the list ${quoted(list)} could mean that no row is so, or that some row is not`,
    `For no row, write none(${list}, ${rest} = …). For some row, write any(${list}, ${rest} != …).`,
  );
}

function isNotTrue(condition: Expr): Expr {
  return {
    kind: "compare",
    operator: "=",
    left: { kind: "score", items: [condition], weights: [1] },
    right: literal(0),
  };
}

export class ListRewriter {
  readonly #lens: Lens;
  readonly #aliases: readonly Selected[];

  constructor(lens: Lens, aliases: readonly Selected[]) {
    this.#lens = lens;
    this.#aliases = aliases;
  }

  async #listPath(expr: Expr): Promise<ListPath | undefined> {
    const isName = expr.kind === "path" && expr.path !== "*" && !findByName(this.#aliases, expr.path);
    return isName ? await listPathOf(this.#lens, expr.path) : undefined;
  }

  /** Undefined unless the expression has paths, and all go through the same lists. */
  async #inside(expr: Expr): Promise<Inside | undefined> {
    if (contains(expr, (node) => isAggregate(node) || isQuantifier(node) || /^(list|column)$/.test(node.kind))) return;
    let list: ListPath | undefined;
    const inTheirNames = async (node: Expr): Promise<Expr | undefined> => {
      if (node.kind === "path") {
        const own = await this.#listPath(node);
        list ??= own;
        const isSame = own?.steps.length === list?.steps.length &&
          own?.steps.every((step, i) =>
            step.list.key === list!.steps[i]!.list.key &&
            step.list.far === list!.steps[i]!.list.far && step.owner === list!.steps[i]!.owner
          );
        return own && isSame ? path(own.rest ?? OWN_LABEL) : undefined;
      }
      const children: Expr[] = [];
      for (const child of childrenOf(node)) {
        const renamed = await inTheirNames(child);
        if (!renamed) return undefined;
        children.push(renamed);
      }
      return withChildren(node, children);
    };
    const renamed = await inTheirNames(expr);
    return renamed && list && { list, expr: renamed };
  }

  async rewrite(expr: Expr): Promise<Expr> {
    if (isQuantifier(expr)) return await this.#quantifier(expr as Call);
    if (isAggregate(expr)) return await new ListRewriter(this.#lens, []).#aggregate(expr as Call);
    if (expr.kind === "not" && expr.item.kind !== "compare" && isTest(expr.item)) {
      const negated = await this.#inside(expr.item);
      if (negated) refuseNegative(negated.list);
    }
    const isLogic = !isTest(expr) && /^(and|or|not|score)$/.test(expr.kind);
    const inside = isLogic ? undefined : await this.#inside(expr);
    if (inside) return isTest(expr) ? await this.#test(inside) : this.#over("values", inside);
    if (expr.kind === "path") return await this.#field(expr);
    return await this.#children(expr);
  }

  async #children(expr: Expr): Promise<Expr> {
    const children: Expr[] = [];
    for (const child of childrenOf(expr)) children.push(await this.rewrite(child));
    return withChildren(expr, children);
  }

  /** A name that is neither a field's nor a list's is for the binder to refuse, unless it is near a list's. */
  async #field(expr: Expr & { kind: "path" }): Promise<Expr> {
    if (expr.path === "*" || findByName(this.#aliases, expr.path) || await fieldIfAny(this.#lens, expr.path)) {
      return expr;
    }
    const name = expr.path.split(".")[0]!;
    const lists = (await this.#lens.lists()).map((list) => list.name);
    const nearest = new Nearest(name);
    for (const other of [...this.#lens.names, ...lists]) nearest.offer(other);
    if (!nearest.names.some((other) => lists.includes(other))) return expr;
    const message = `${this.#lens.name} has no field or list ${quoted(name)}`;
    throw new RowlensError("unknown_field", message, {
      hint: didYouMean(nearest.names),
      details: { field: expr.path },
    });
  }

  #over(of: ListExpr["of"], { list, expr }: Inside): ListExpr {
    const isRows = expr.kind === "path" && expr.path === OWN_LABEL;
    return { kind: "list", of, path: list.list, value: isRows ? undefined : expr };
  }

  async #test({ list, expr }: Inside): Promise<Expr> {
    if (isNegative(expr)) refuseNegative(list);
    if (isNullTest(expr) && expr.left.kind === "path") {
      const field = await fieldIfAny(await list.steps.at(-1)!.list.items(), expr.left.path);
      // In SQL, this is how an outer join is asked for the rows with no children.
      const isNeverNull = expr.operator === "=" && field?.via.length === 0 && !field.column.nullable;
      if (list.rest === undefined || isNeverNull) {
        const hint = `For an empty list, write none(${list.list}). For one with rows, write any(${list.list}).`;
        throw badFilter(`${quoted([list.list, list.rest ?? []].flat().join("."))} is never NULL`, hint);
      }
    }
    return { kind: "list", of: "any", path: list.list, where: expr };
  }

  async #quantifier({ name, items: [first, where, more] }: Call): Promise<Expr> {
    const list = first?.kind === "path" ? await listPathOf(this.#lens, first.path) : undefined;
    const example = `${name}(${list?.list ?? "albums"}, title like 'A%')`;
    if (first?.kind === "path" && !list) {
      const hint = suggest(first.path, (await this.#lens.lists()).map((list) => list.name));
      const details = { field: first.path };
      throw new RowlensError("unknown_field", `${this.#lens.name} has no list ${quoted(first.path)}`, {
        hint,
        details,
      });
    }
    if (!list || list.rest !== undefined || more || (name === "all" && !where)) {
      throw badFilter(`${name}() takes a list, and a condition on its rows`, `Write it as in ${example}.`);
    }
    const any: Expr = { kind: "list", of: "any", path: list.list, where: name === "all" ? isNotTrue(where!) : where };
    return name === "any" ? any : not(any);
  }

  async #aggregate(call: Call): Promise<Expr> {
    const [first, where, more] = call.items;
    const inside = first && !more ? await this.#inside(first) : undefined;
    if (!inside) return await this.#children(call);
    return { ...this.#over(call.name as ListExpr["of"], inside), where, distinct: call.distinct };
  }
}
