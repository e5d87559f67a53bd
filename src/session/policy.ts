import { RowlensError } from "../base/errors.ts";
import type { Caps } from "../read/page.ts";

/** What callers of a session may do. Every door passes the same checks. */
export interface Policy {
  /** Requests come from a server's client, which names no file, and for which specs are limits. */
  served: boolean;
  write: boolean;
  sql: boolean;
  specsOnly: boolean;
  /** The most rows that one write may touch. */
  maxRows?: number;
  caps?: Caps;
  undoDir?: string;
  /** Requests come from the page, whose user started the server, and so may see and undo the history. */
  page?: boolean;
  /** For the page: the words that make a command reach the same database. They hold no password. */
  commandFlags?: string[];
}

export type Need = "local" | "page" | "sql";

export const OPEN_POLICY: Policy = { served: false, write: true, sql: true, specsOnly: false };

function howToWrite({ page, served }: Policy): string {
  if (page) return "Start rowlens ui without --read-only.";
  return served ? "The operator can start the server with --allow-write." : "Leave out --read-only.";
}

export function requireWrite(policy: Policy, what: string): void {
  if (policy.write) return;
  throw new RowlensError("forbidden", `${what} is refused: this session is read-only`, howToWrite(policy));
}

export function offers({ served, page, sql }: Policy, needs: Need | undefined): boolean {
  if (needs === "sql") return sql;
  if (needs === "page") return !served || Boolean(page);
  return needs === undefined || !served;
}

export function requireAccess(policy: Policy, needs: Need | undefined, what: string): void {
  if (offers(policy, needs)) return;
  if (needs === "sql") {
    const hint = "Use fields and filters, or have the operator start the server with --allow-sql.";
    throw new RowlensError("forbidden", `${what} is refused: this server takes no raw SQL`, hint);
  }
  throw new RowlensError("forbidden", `${what} is not offered by a server`, "It can be used on the command line.");
}
