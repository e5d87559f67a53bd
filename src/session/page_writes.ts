// The writes that the page has made, as its history names and offers them.
import { isRecord } from "../base/json.ts";
import type { Recorded } from "../write/undo/history/settings.ts";
import type { Policy } from "./policy.ts";

const NAMED_PARTS = 3;

/** The sessions of one server share its policy. */
const MADE = new WeakMap<Policy, Set<string>>();

function identityOf({ write, id }: Recorded): string {
  return `${write} ${id}`;
}

export function rememberWrite(policy: Policy, entry: Recorded): void {
  MADE.set(policy, (MADE.get(policy) ?? new Set<string>()).add(identityOf(entry)));
}

/** Any other write may have gone around the specs, and even its command may quote what they hide. */
export function offersWrite(policy: Policy, entry: Recorded): boolean {
  return !policy.specsOnly || (MADE.get(policy)?.has(identityOf(entry)) ?? false);
}

/** Such as `update track, insert album`. */
export function batchText(requests: readonly unknown[]): string {
  const parts = [...new Set(requests.filter(isRecord).map(({ op, target = "" }) => `${op} ${target}`.trim()))];
  const more = parts.length > NAMED_PARTS ? ` and ${parts.length - NAMED_PARTS} more` : "";
  return parts.slice(0, NAMED_PARTS).join(", ") + more;
}
