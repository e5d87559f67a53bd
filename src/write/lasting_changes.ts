// Triggers that write to a table which cannot roll back. A write that is refused after them has done harm already.
import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import type { ChangeKind, LastingChange } from "../sql/observer.ts";
import { displayName, type Table } from "../sql/schema.ts";
import { cannotRestore, type UndoRecorder } from "./undo/recorder.ts";

function placeOf({ table, storage }: LastingChange): string {
  return `${displayName(table)}, a ${storage} table`;
}

export class LastingChanges {
  readonly #connection: Connection;
  readonly #asked = new Set<string>();
  readonly #reached = new Set<string>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Refuses now a change that would be refused or rolled back later. */
  async check(
    table: Table,
    kind: ChangeKind,
    { dryRun, recorder }: { dryRun: boolean; recorder: UndoRecorder },
  ): Promise<void> {
    const question = `${kind} ${displayName(table)}`;
    if (this.#asked.has(question)) return;
    const changes = await (await this.#connection.observer()).lastingChanges?.(table, kind) ?? [];
    if (dryRun && changes[0]) {
      const message = `a trigger writes to ${placeOf(changes[0])}, which cannot roll back, so a dry run would be kept`;
      throw new RowlensError("forbidden", message, "Convert it to InnoDB.");
    }
    const loss = changes.find((change) => change.kind === "deleted" && recorder.addedByWrite(change.table) === 0);
    if (recorder.strict && loss) {
      throw cannotRestore(`a trigger deletes rows of ${placeOf(loss)}`, "Write without undo.");
    }
    this.#asked.add(question);
    for (const change of changes) this.#reached.add(placeOf(change));
  }

  /** The error of a write that was rolled back, with what the rollback could not reach. */
  admitIn(error: unknown): unknown {
    if (this.#reached.size === 0 || !(error instanceof RowlensError)) return error;
    const places = [...this.#reached].join(", and ");
    return error.with({ message: `${error.message}; what triggers did to ${places}, could not be rolled back` });
  }
}
