// Counts the writes that a connection sent, so that they can be told from those that its triggers ran.

export type Verb = "insert" | "replace" | "update" | "delete";

const VERB = /^(?:\s|\/\*[^]*?\*\/|(?:--|#).*\n)*(insert|replace|update|delete)\b/i;

export class SentWrites {
  readonly statements: Record<Verb, number> = { insert: 0, replace: 0, update: 0, delete: 0 };
  /** Rows that updates matched and really changed. */
  changedRows = 0;

  note(text: string): Verb | undefined {
    const verb = VERB.exec(text)?.[1]?.toLowerCase() as Verb | undefined;
    if (verb) this.statements[verb]++;
    return verb;
  }
}
