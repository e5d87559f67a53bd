// Hints for slips that show only in the words of a command line.
import { existsSync } from "node:fs";
import { hasCode, RowlensError } from "../base/errors.ts";
import { splitPair } from "../base/pairs.ts";
import { shellWord } from "../base/shell.ts";
import type { Operation } from "../session/operation.ts";
import type { Invocation } from "./command.ts";

function whereFor(pair: string): string {
  return `--where "${splitPair(pair)!.name} = '...'"`;
}

function hintFor(
  error: RowlensError,
  { name, positional }: Operation,
  [target, ...rest]: string[],
): string | undefined {
  const pairs = rest.filter((word) => splitPair(word) !== undefined);
  // A read takes pairs as a filter, so someone who gives several and no filter most likely meant the first as one.
  if (name === "update" && hasCode(error, "unfiltered_write") && pairs.length > 1) {
    return `Each pair is a new value. To pick the rows, give a key or ${whereFor(pairs[0]!)}.`;
  }
  if (pairs.length > 0 && hasCode(error, "unknown_label", "not_found", "bad_value")) {
    if (name === "delete" || name === "copy") return `${name} takes no pairs. Pick rows with ${whereFor(pairs[0]!)}.`;
    if (name === "get" || name === "show") return `${name} takes a key or a label. To find rows by a pair, use select.`;
  }
  if (positional[1] === "file" && hasCode(error, "unknown_target") && existsSync(target!) && !existsSync(rest[0]!)) {
    return `The table comes first: rowlens ${name} ${shellWord(rest[0]!)} ${shellWord(target!)}`;
  }
  return undefined;
}

export function withSlipExplained(error: unknown, operation: Operation, { words }: Invocation): unknown {
  if (!(error instanceof RowlensError)) return error;
  const hint = hintFor(error, operation, words);
  return hint === undefined ? error : error.with({ hint });
}
