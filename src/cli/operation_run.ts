// Runs one operation for the command line: sends its request, and prints what it says and answers.
import type { Connection } from "../connection/connection.ts";
import { visible } from "../formats/escape.ts";
import { allRows } from "../read/rows.ts";
import { type Answer, differenceTotals } from "../session/answer.ts";
import type { Operation } from "../session/operation.ts";
import type { RunOptions } from "../session/session.ts";
import type { Recorded } from "../write/undo/history/settings.ts";
import { flagName, type Invocation } from "./command.ts";
import { commandText } from "./command_text.ts";
import { Destination } from "./destination.ts";
import { openSession } from "./open_session.ts";
import { flagsOf, requestOf } from "./operation_request.ts";
import { viewOf } from "./operation_view.ts";
import { isForPeople, present, type View } from "./present.ts";
import { Progress } from "./progress.ts";
import { scriptRequestOf } from "./script_flags.ts";
import { withSlipExplained } from "./slips.ts";
import { tell } from "./terminal.ts";

/** What an interrupted write says, by how far it had come. */
const PARTING_WORDS = {
  before: "interrupted: nothing was kept\n",
  during: "interrupted: the write may have been kept. Read the rows to see, before you run it again.\n",
  after: "interrupted: the write had finished, and was kept\n",
};

/** What is not data goes to standard error. */
function tellPage(answer: Answer, { envelope, after }: Record<string, unknown>): void {
  if (envelope || !("rows" in answer) || !answer.rows) return;
  const { total, next } = answer.rows.page;
  if (total !== undefined) tell(`total: ${total}\n`);
  if (next !== undefined && after !== undefined) tell(`next: ${next}\n`);
}

/** `exists` says no by its status too, as `grep` does, and `diff` says that there is a difference. */
async function exitStatus(answer: Answer): Promise<number> {
  if (answer.kind === "difference") {
    const { inserted, updated, deleted } = differenceTotals(answer.difference);
    return inserted + updated + deleted > 0 ? 1 : 0;
  }
  if (answer.kind !== "value" || answer.key !== "exists") return 0;
  const exists = (await allRows(answer.rows))[0]![0];
  return exists ? 0 : 1;
}

/** Whether a person gets plain rows, in a layout that makes their text safe for a terminal. */
function isLaidOut(view: View, { envelope, shape = "rows" }: { envelope?: unknown; shape?: unknown }): boolean {
  return isForPeople(view) && !envelope && shape === "rows";
}

/** Hears a call from its connection to its answer, and prints what a person or a pipe is to see of it. */
class Reporter {
  readonly #operation: Operation;
  readonly #invocation: Invocation;
  readonly #destination: Destination;
  readonly #progress: Progress;
  readonly #view: View;
  /** It is a write, and no dry run. */
  readonly #keeps: boolean;
  #stage: keyof typeof PARTING_WORDS = "before";
  #isShown = false;

  constructor(
    operation: Operation,
    invocation: Invocation,
    { destination, progress, target }: { destination: Destination; progress: Progress; target: unknown },
  ) {
    this.#operation = operation;
    this.#invocation = invocation;
    this.#destination = destination;
    this.#progress = progress;
    const title = String(target ?? "rows").replace(/^.*[\\/]|\.\w+$/g, "");
    this.#view = { ...viewOf(operation, invocation, destination.terminal), title };
    this.#keeps = operation.access === "write" && !invocation.flags.dryRun;
    if (operation.access === "write") invocation.interruption.onExit = () => progress.end(PARTING_WORDS[this.#stage]);
  }

  get options(): RunOptions<number> {
    const { flags, argv, interruption } = this.#invocation;
    return {
      signal: interruption.signal,
      command: this.#operation.access === "write" ? commandText(argv) : undefined,
      nameOf: (input) => input !== "key" && input in flagsOf(this.#operation) ? flagName(input) : input,
      onScreen: this.#view.terminal && isLaidOut(this.#view, flags),
      onConnection: (connection) => this.#connected(connection),
      progress: (rows, fraction, subject) => this.#progress.show(rows, fraction, subject),
      onNote: (note) => this.#progress.tell(`note: ${visible(note)}\n`),
      onRecorded: (entry) => this.#recorded(entry),
      beforeCommit: this.#destination.isFile ? (answer) => this.#show(answer) : undefined,
      onLasting: () => this.#reach("during"),
      finish: (answer, args) => this.#finish(answer, args),
    };
  }

  #connected(connection: Connection): void {
    if (!connection.blocks) return this.#invocation.interruption.listen();
    // No handler can run during this connection's statements. Ctrl-C ends the process, and leaves these words behind.
    if (this.#keeps) this.#progress.stand("nothing is kept until this write ends");
  }

  #recorded(entry: Recorded): void {
    if (!this.#view.terminal) return;
    const { globals: { db, config }, flags } = this.#invocation;
    this.#view.recorded = { ...entry, db: flags.to as string | undefined ?? db, config };
  }

  #reach(stage: keyof typeof PARTING_WORDS): void {
    if (this.#keeps) this.#stage = stage;
    this.#progress.clear();
  }

  async #show(answer: Answer, args: object = {}): Promise<void> {
    const { globals, interruption } = this.#invocation;
    const { shape, by, as, names, envelope } = args as View;
    const view = { ...this.#view, shape, by, as, names, envelope };
    // What a write did, and the way back, are to stay in sight.
    const paging = this.#keeps || globals.noPager ? undefined : interruption;
    await this.#destination.write(present(answer, view), { escaped: isLaidOut(view, view), paging });
    this.#isShown = true;
  }

  async #finish(answer: Answer, args: Record<string, unknown>): Promise<number> {
    this.#reach("after");
    if (!this.#isShown) await this.#show(answer, args);
    tellPage(answer, args);
    return await exitStatus(answer);
  }
}

export async function runOperation(operation: Operation, invocation: Invocation): Promise<number> {
  const { globals, flags, interruption } = invocation;
  const request = requestOf(operation, invocation);
  const script = scriptRequestOf(operation, invocation);
  const writesFiles = [globals.output, flags.undo, flags.rejects, request.folder].some((path) => path !== undefined);
  // Raw SQL may never end, and must not keep a signal handler from running.
  const session = await openSession(globals, {
    interruptible: writesFiles && operation.needs === "sql",
    history: globals.noHistory ? undefined : "by default",
  });
  if (writesFiles) interruption.listen();
  const destination = new Destination(globals.output);
  const progress = new Progress();
  try {
    const reporter = new Reporter(operation, invocation, { destination, progress, target: request.target });
    const status = await session.run(operation, request, { ...reporter.options, script });
    destination.commit();
    return status;
  } catch (error) {
    throw withSlipExplained(error, operation, invocation);
  } finally {
    progress.clear();
    destination.discard();
    await session.close().finally(() => destination.close());
  }
}
