// The operations that MCP offers as tools, and how each is described to a client.
import { OPERATIONS } from "../operations/registry.ts";
import type { Operation } from "../session/operation.ts";
import { offers, type Policy } from "../session/policy.ts";

interface Property {
  type: string;
  description?: string;
  items?: { type: string };
  enum?: readonly string[];
}

export interface Tool {
  name: string;
  description: string;
  inputSchema: { type: "object"; properties: Record<string, Property>; required?: string[] };
  annotations: Record<string, boolean>;
}

/** What is said of an operation as a tool. Its other inputs are accepted too, but every word here costs each client tokens. */
interface Offer {
  description: string;
  /** An input's name, or its name and a description. */
  inputs: (string | [string, string])[];
  hints?: { destructiveHint: boolean; idempotentHint: boolean };
}

const WHERE: [string, string] = ["where", "As in select"];
const RECORD: [string, string] = ["record", 'Fields and values; a link takes its label: {"genre":"Jazz"}'];
const KEY: [string, string] = ["key", "The row's key or label; a JSON list if composite"];
const ALL: [string, string] = ["all", "Needed with no filter"];
const GUARDS: Offer["inputs"] = [
  ["dryRun", "Show the changes and keep nothing"],
  ["expect", "Fail unless exactly this many rows are touched"],
];
const LABELLED: Offer["inputs"] = [["createLinks", "Add parents for unknown labels"], "returning", ...GUARDS];
const PARAM: [string, string] = ["param", "Values for ? placeholders"];

const OFFERS: Record<string, Offer> = {
  "describe": {
    description: "Without target: list the targets. With it: that target's fields, types, key, links, lists and rules.",
    inputs: ["target", ["search", "Part of a name"], "after"],
  },
  "select": {
    description:
      "Read rows. Foreign keys read and filter as labels, named without _id (genre = 'Jazz'). A path follows links " +
      "(album.artist), so write no joins. If the result has next, pass it as after for more.",
    inputs: [
      "target",
      ["where", `SQL-like text: genre = 'Jazz' and name ilike '%blue%'. Or JSON: {"genre":"Jazz","year":{">":1990}}`],
      ["fields", "name, album.artist, count(*) as n. Also sum avg min max"],
      "group",
      "having",
      ["order", "n desc, name"],
      "limit",
      "after",
      ["total", "Also count all matches"],
    ],
  },
  "count": { description: "Count matching rows, or groups.", inputs: ["target", WHERE, "group"] },
  "show": {
    description: "Read one row, with the count and first rows of each of its lists.",
    inputs: ["target", KEY, ["lists", "Default: all"], ["limit", "Rows of each list"]],
  },
  "values": {
    description: "List a link's or list's possible labels or a field's distinct values.",
    inputs: ["target", "field", WHERE, ["counts", "Add row counts"], "after"],
  },
  "search": {
    description: "Find rows with every word in some text field or label, best first.",
    inputs: ["target", "words", "ignoreAccents", WHERE, "fields", "limit", "after"],
  },
  "hash-get": {
    description: "Read the row for a key, or one field of it.",
    inputs: ["target", "key", ["value", "The field to read"], "keyField"],
  },
  "insert": {
    description: "Add one row, or many in one transaction.",
    inputs: ["target", RECORD, ["records", "Many records; the result has their keys"], ...LABELLED],
    hints: { destructiveHint: false, idempotentHint: false },
  },
  "update": {
    description: "Change the rows that key or where picks.",
    inputs: ["target", RECORD, KEY, WHERE, ["set", "Computed values: stock = stock - 1"], ALL, ...LABELLED],
    hints: { destructiveHint: true, idempotentHint: false },
  },
  "delete": {
    description: "Delete the rows that key or where picks.",
    inputs: [
      "target",
      KEY,
      WHERE,
      ALL,
      ["cascade", "Also delete the rows under them"],
      ["cascadeTo", "Optional lists to delete too"],
      ["detach", "Optional lists to keep, with keys cleared"],
      "returning",
      ...GUARDS,
    ],
    hints: { destructiveHint: true, idempotentHint: true },
  },
  "merge": {
    description: "Move the children of duplicate rows to one row, and delete the duplicates.",
    inputs: ["target", ["rows", "Keys or labels of the rows that go"], ["into", "The row that stays"], ...GUARDS],
    hints: { destructiveHint: true, idempotentHint: true },
  },
  "upsert": {
    description: "Change the given fields of the row that matches, or add it.",
    inputs: ["target", RECORD, ["match", "Fields to match on; default: the key"], ...LABELLED],
    hints: { destructiveHint: true, idempotentHint: false },
  },
  "batch": {
    description: "Run several requests in one transaction: all are kept, or none.",
    inputs: [
      [
        "requests",
        'Each is a tool\'s arguments plus op: {"op":"insert","target":"album","record":{…}}. ' +
        'With "as":"x", a later link or key may be {"ref":"x"}',
      ],
      ...GUARDS,
    ],
    hints: { destructiveHint: true, idempotentHint: false },
  },
  "undo": {
    description: "Take back a write, unless its rows have changed since.",
    inputs: [["id", "The undo that the write returned"], "force", ...GUARDS],
    hints: { destructiveHint: true, idempotentHint: true },
  },
  "query": { description: "Run one raw SQL statement that only reads.", inputs: ["sql", PARAM, "after"] },
  "execute": {
    description: "Run one raw SQL statement that may write. It cannot be undone.",
    inputs: ["sql", PARAM, ...GUARDS],
    hints: { destructiveHint: true, idempotentHint: false },
  },
};

export function operationOfTool(name: string): Operation | undefined {
  const op = name.replace("_", "-");
  return Object.hasOwn(OFFERS, op) ? OPERATIONS.find((operation) => operation.name === op) : undefined;
}

/** The type of an input's items, for the inputs that are offered as lists. */
function itemsOf(name: string): Property["items"] {
  if (name === "requests" || name === "records") return { type: "object" };
  if (name === "param" || name === "rows") return { type: "string" };
  return undefined;
}

function toolOf(operation: Operation, { description, inputs, hints }: Offer, profiles: readonly string[]): Tool {
  const properties: Record<string, Property> = {};
  for (const [name, help] of inputs.map((entry) => typeof entry === "string" ? [entry] : entry)) {
    const { type = "string" } = operation.inputs[name!] ?? {};
    // A list of expressions is as easy to give as one text, and a schema may not say "either".
    const items = itemsOf(name!);
    properties[name!] = { type: type === "array" && !items ? "string" : type, items, description: help };
  }
  if (profiles.length > 1) {
    properties.profile = {
      type: "string",
      enum: operation.name === "describe" && profiles.join().length < 200 ? profiles : undefined,
    };
  }
  const required = operation.name === "describe"
    ? undefined
    : Object.keys(properties).filter((name) => operation.inputs[name]?.required || /^(requests|id)$/.test(name));
  return {
    name: operation.name.replace("-", "_"),
    description: description +
      (operation.name === "describe" && profiles.length > 1 ? " profile chooses a database, in any tool." : ""),
    inputSchema: { type: "object", properties, required },
    annotations: { readOnlyHint: operation.access !== "write", ...hints, openWorldHint: false },
  };
}

function isAllowed({ name, access, needs }: Operation, policy: Policy): boolean {
  if (access === "write" && !policy.write) return false;
  if (!offers(policy, needs)) return false;
  return name !== "undo" || policy.undoDir !== undefined;
}

/** The tools that a policy allows. They do not depend on the schema. */
export function toolsFor(policy: Policy, profiles: readonly string[]): Tool[] {
  return Object.entries(OFFERS).flatMap(([name, offer]) => {
    const operation = operationOfTool(name)!;
    return isAllowed(operation, policy) ? [toolOf(operation, offer, profiles)] : [];
  });
}
