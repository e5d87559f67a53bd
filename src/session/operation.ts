import type { Connection } from "../connection/connection.ts";
import type { Lens } from "../lens/lens.ts";
import type { Answer } from "./answer.ts";
import type { Args, Inputs } from "./input.ts";
import type { Notes } from "../base/notes.ts";
import type { Policy } from "./policy.ts";
import type { Session } from "./session.ts";
import type { LensRequest } from "./targets.ts";
import type { Write } from "../write/write.ts";

/** What a handler has to work with during one call. */
export interface Call {
  session: Session;
  policy: Policy;
  connection: Connection;
  /** The profile that the request chose, if it chose one. */
  profile?: string;
  lens(args: LensRequest): Promise<Lens>;
  /** The batch that this call is a part of. */
  batch?: Write;
  /** Told how far a long operation has come. */
  progress?: (rows: number, fraction: number) => void;
  notes: Notes;
  /** The answer goes to a person at a terminal, who sees every link by its label. */
  onScreen?: boolean;
  /** Given a write's answer before the commit. If it fails, nothing is kept. */
  beforeCommit?: (answer: Answer) => Promise<void>;
}

export interface Operation<I extends Inputs = Inputs> {
  name: string;
  summary: string;
  /** Command lines for `--help`, without the program's name. They run on the demo database. */
  examples: string[];
  /** What it may touch. `primary` reads, but on the connection that writes use. */
  access: "read" | "primary" | "write";
  /** A server never offers a `local` operation, and offers a `sql` one only with `--allow-sql`. */
  needs?: "local" | "sql";
  /** It has something to give even when the database is down, and opens the primary itself if it needs it. */
  offline?: boolean;
  inputs: I;
  /** The inputs that the command line takes as arguments. `pairs` are a filter, or a write's record. */
  positional: string[];
  run(args: Args<I>, call: Call): Promise<Answer>;
}

export function operation<I extends Inputs>(definition: Operation<I>): Operation {
  return definition as unknown as Operation;
}
