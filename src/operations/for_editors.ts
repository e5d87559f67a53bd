// What an editor such as the page asks besides the commands. `stdio` and HTTP offer them.
import { basename } from "node:path";
import { RowlensError } from "../base/errors.ts";
import { count, objects, required, text } from "../session/input.ts";
import { type Operation, operation } from "../session/operation.ts";
import { wordedProblem } from "../session/wording.ts";
import { displayName } from "../sql/schema.ts";
import { KEY, TARGET, TEXTUAL } from "./common_inputs.ts";
import { openersOf } from "./describe.ts";

export type { PickChoice, Picked } from "../labels/choices.ts";
export type { Schema, SchemaTable } from "../read/schema_picture.ts";
export type { Problem, Validated } from "../write/validation.ts";
export type { ShownWrite } from "./history.ts";

const CHOICES = 20;
const MOST_CHOICES = 200;
const LONGEST_SEARCH = 500;
const MOST_RECORDS = 5000;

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
    const { createHash } = await import("node:crypto");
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

const pick = operation({
  name: "pick",
  summary: "Find parents for a link, or items for a list, by part of their label",
  examples: [],
  access: "read",
  inputs: {
    ...TARGET,
    field: required(text("field", "a link, or a list that goes through a junction")),
    search: text("text", "part of a label, or a key"),
    key: { ...KEY, help: "the key of the row that is being edited" },
    limit: count(`at most this many choices; default: ${CHOICES}`),
  },
  positional: [],
  async run({ search = "", limit = CHOICES, ...args }, call) {
    if (search.length > LONGEST_SEARCH) {
      throw new RowlensError(
        "too_large",
        `the search has over ${LONGEST_SEARCH} characters`,
        "Give part of the label.",
      );
    }
    const { pickedField, pickParents } = await import("../labels/choices.ts");
    const lens = await call.lens(args);
    lens.require("select");
    const field = await pickedField(lens, args.field);
    const request = { lens, field, row: args.key, search, limit: Math.min(limit, MOST_CHOICES) };
    return { kind: "report", result: await pickParents(call.connection, request) };
  },
});

const validate = operation({
  name: "validate",
  summary: "Report each cell of some records that a write would refuse, and write nothing",
  examples: [],
  access: "primary",
  inputs: { ...TARGET, records: required(objects("the records to check")), ...TEXTUAL },
  positional: [],
  async run({ records, textual = false, ...args }, call) {
    if (records.length > MOST_RECORDS) {
      throw new RowlensError("too_large", `validate has over ${MOST_RECORDS} records`, "Send them in parts.");
    }
    const { validateRecords } = await import("../write/validation.ts");
    const lens = await call.lens(args);
    lens.require("select");
    const result = await validateRecords(call.connection, lens, { records, textual });
    const { wording } = call;
    if (wording) result.problems = result.problems.map((problem) => wordedProblem(problem, wording));
    return { kind: "report", result };
  },
});

const schema = operation({
  name: "schema",
  summary: "List the tables with their columns and links",
  examples: [],
  access: "read",
  inputs: {},
  positional: [],
  async run(_, call) {
    const { schemaOf } = await import("../read/schema_picture.ts");
    const { policy, targets, connection, notes } = call;
    const names = policy.specsOnly ? targets.specs.names : (await connection.catalog.tables()).map(displayName);
    const result = await schemaOf(names, {
      lens: (target) => call.lens({ target }),
      openers: (lens) => openersOf(call, lens),
      notes,
    });
    return { kind: "report", result };
  },
});

export const FOR_EDITORS: readonly Operation[] = [about, pick, validate, schema];
