import { CONNECTION_KEYS, PERL_CACHE_MODES } from "./perl_specs.ts";
import { BYTE_VIEWS, CACHE_MODES, KINDS, RIGHTS } from "./spec.ts";

export const SCHEMA_FILE = "spec.schema.json";

function text(description: string): object {
  return { type: "string", description };
}

function names(description: string): object {
  return { type: ["string", "array"], items: { type: "string" }, description };
}

function keys(required: string, properties: object): object {
  return {
    type: "object",
    required: [required],
    additionalProperties: false,
    properties: { $schema: { type: "string" }, ...properties },
  };
}

const FIELD = {
  type: ["string", "object", "null"],
  description: "A column or a path, or the field's settings.",
  additionalProperties: false,
  properties: {
    column: text("The column, or a path. Default: the field's name."),
    link: text("The parent table whose label this field shows."),
    label: names("The parent's column or path to show, or several to join with a space. Default: as inferred."),
    ref: text("The parent's column that this one refers to. Default: the foreign key's, else id."),
    as: {
      enum: BYTE_VIEWS,
      description: "Show a binary column, or a link's binary label, as UTF-8 text or as a UUID.",
    },
    title: text("A name for people. An import accepts it as a header."),
    required: { type: "boolean", description: "Refuse a write that leaves it empty." },
    pattern: text("A regular expression that a new value must match."),
    choices: { type: "array", description: "The values that may be written." },
    weight: {
      type: "number",
      minimum: 0,
      description: "How much a match counts in search. 0 leaves it out. Default: 1.",
    },
  },
};

const LIST = {
  type: ["string", "boolean", "object", "null"],
  description: "The list's own name, false to omit it, or its settings.",
  additionalProperties: false,
  properties: {
    list: text("The name that the list has with no spec. Default: this name."),
    spec: text(
      "Under --specs-only, the spec that its rows are read through. Default: the one named after their table.",
    ),
  },
};

const NATIVE = keys("table", {
  kind: { enum: KINDS, description: "browse infers links, cursor does not, and hash is a map. Default: browse." },
  table: text("The table or view, with its schema if need be."),
  description: text("What the lens is for."),
  key: names("The columns that find one row. Default: the primary key."),
  fields: {
    type: ["object", "array"],
    additionalProperties: FIELD,
    description: "What a read shows, in order. Default: as inferred.",
  },
  lists: {
    type: ["object", "array"],
    additionalProperties: LIST,
    description: "The lists to offer, each under its name. Default: all, but none under --specs-only.",
  },
  omit: names("Columns and lists that are never read, filtered, sorted or written through this lens."),
  fixed: { type: "object", description: "Values that limit every operation, are set on insert and cannot be changed." },
  where: { type: ["string", "object"], description: "A filter that limits every operation." },
  order: names("The default order. Default: the key."),
  value: text("For a hash, the value's field. Without it the value is the row."),
  cache: { enum: CACHE_MODES, description: "For a hash, when its entries are kept in memory. Default: none." },
  allow: { type: "array", items: { enum: RIGHTS }, description: "What may be done. Default: everything." },
});

const BROWSE = keys("table", {
  table: text("The table."),
  primary_key: names("Default: id."),
  proper_fields: names("Columns shown as they are."),
  linked_fields: names("Columns shown by a parent's label."),
  linked_tables: names("Each linked field's parent. Default: the field's name."),
  linked_values: names("Each parent's label. Default: name."),
  linked_refs: names("Each parent's key. Default: id."),
  aliases: names("The fields' names: the proper ones, then the linked ones."),
  debug: { type: ["boolean", "integer"], description: "Log each statement." },
});

const TABLE_HASH = keys("TableName", {
  TableName: text("The table."),
  KeyField: names("The column that holds the key."),
  ValueField: text("The column that holds the value. Without it the value is the row."),
  FixedKeys: { type: "object", description: "Values that every entry has." },
  RetrieveFields: names("The columns that a read gives."),
  CacheMode: { enum: PERL_CACHE_MODES },
  ...Object.fromEntries(
    CONNECTION_KEYS.map((key) => [key, { description: "Used when no other database is given." }]),
  ),
});

/** The JSON Schema that editors complete and check specs with. */
export function specSchemaText(): string {
  const schema = {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "rowlens spec",
    anyOf: [NATIVE, BROWSE, TABLE_HASH],
  };
  return `${JSON.stringify(schema, null, 2)}\n`;
}
