// What an editor such as the page asks besides the commands. `stdio` and HTTP offer them.
import { basename } from "node:path";
import { createHash } from "node:crypto";
import { type Operation, operation } from "../session/operation.ts";

export interface About {
  /** The database's name, or its file's. */
  name: string;
  engine: string;
  /** The same for every way to reach this database. */
  databaseId: string;
  write: boolean;
  /** `history` and `undo` by `writeId` are offered. */
  history: boolean;
  specsOnly: boolean;
  commandFlags?: string[];
}

const about = operation({
  name: "about",
  summary: "Name the database, and say what this server allows",
  examples: [],
  access: "primary",
  inputs: {},
  positional: [],
  async run(_, { connection, policy, keepsHistory }) {
    const { id } = await (await connection.observer()).database();
    const engine = connection.dialect.name;
    const result: About = {
      name: basename(connection.address.database || engine),
      engine,
      databaseId: createHash("sha256").update(id).digest("hex").slice(0, 32),
      write: policy.write,
      history: Boolean(policy.page) && keepsHistory,
      specsOnly: policy.specsOnly,
      commandFlags: policy.commandFlags,
    };
    return { kind: "report", result };
  },
});

export const FOR_EDITORS: readonly Operation[] = [about];
