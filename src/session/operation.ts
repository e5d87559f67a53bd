import { quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import type { Answer } from "./answer.ts";
import type { Call } from "./call.ts";
import { type Args, type Inputs, parseArgs } from "./input.ts";
import { type Need, requireAccess, requireWrite } from "./policy.ts";

export interface Operation<I extends Inputs = Inputs> {
  name: string;
  summary: string;
  /** Command lines for `--help`, without the program's name. They run on the demo database. */
  examples: string[];
  /** What it may touch. `primary` reads, but on the connection that writes use. */
  access: "read" | "primary" | "write";
  /** A server never offers a `local` operation, and offers a `sql` one only with `--allow-sql`, and a `page` one only for the page. */
  needs?: Need;
  /** It has something to give even when the database is down, and opens the primary itself if it needs it. */
  offline?: boolean;
  inputs: I;
  /** The inputs that the command line takes as arguments. `pairs` are a filter, or a write's record. One that ends in `?` may be left out. */
  positional: string[];
  run(args: Args<I>, call: Call): Promise<Answer>;
}

export function operation<I extends Inputs>(definition: Operation<I>): Operation {
  return definition as unknown as Operation;
}

/** The operation that a request's `op` names. MCP spells `hash-get` as `hash_get`. */
export function operationNamed(operations: readonly Operation[], op: unknown): Operation {
  const found = operations.find(({ name }) => typeof op === "string" && name === op.replaceAll("_", "-"));
  if (found) return found;
  const problem = typeof op === "string" ? `there is no op ${quoted(op)} here` : "the request has no op";
  throw new RowlensError(
    "usage",
    problem,
    suggest(typeof op === "string" ? op : "", operations.map(({ name }) => name)),
  );
}

/** Checks that the policy allows a request, and parses it. */
export async function admit(
  operation: Operation,
  request: Record<string, unknown>,
  { policy, targets }: Pick<Call, "policy" | "targets">,
  nameOf?: (input: string) => string,
): Promise<Args<Inputs>> {
  requireAccess(policy, operation.needs, operation.name);
  if (operation.access === "write") requireWrite(policy, operation.name);
  const args: Record<string, unknown> = parseArgs(operation.name, operation.inputs, request, nameOf);
  for (const name in args) {
    if (args[name] !== false) requireAccess(policy, operation.inputs[name]!.needs, name);
  }
  if (typeof args.target === "string") await targets.admit(args.target);
  return args;
}
