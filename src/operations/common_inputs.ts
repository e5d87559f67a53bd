// The inputs that several operations take.
import { wholeNumber } from "../base/scalars.ts";
import { SHAPES } from "../formats/write/shape.ts";
import {
  choice,
  count,
  flag,
  type Input,
  local,
  params,
  rawSql,
  record,
  required,
  text,
  texts,
  values,
} from "../session/input.ts";

export const TARGET = {
  target: required(text("target", "a spec's name or path, a table or a view")),
  raw: flag("show and take keys, not labels"),
  allLinks: flag("show every link by its label, the further ones too"),
};

export const UNIQUE_LABELS = {
  uniqueLabels: flag("add the key to a label that several parents share, as in London #313"),
};

export const PARAMS = { param: params("a value for a ? placeholder, or name=VALUE for :name") };

export const FILTER = {
  where: values("filter", "a filter, as text or JSON; repeat to AND several"),
  whereSql: rawSql(texts("sql", "a raw SQL condition on the table's own columns")),
  ...PARAMS,
};

export const KEY = { ...values("value", "the row's key; repeat for a composite key"), aliases: ["keys"] };
export const ROW = {
  ...KEY,
  help: "the row's key, or its label where that cannot be a key; repeat for a composite key",
};
export const ALL = { all: flag("touch every row; needed when there is no filter") };
export const WAS = {
  was: record("the values that the row had when it was read; if one differs now, nothing is written"),
};
export const TEXTUAL = {
  textual: flag("read strings as the text of a command's pairs, so JSON text for a JSON column"),
};
export const FIELDS = {
  fields: texts("list", "fields, paths or expressions to output, each with an optional AS name"),
};
export const EXPLAIN = { sql: rawSql(flag("print the SQL and its parameters, and run nothing")) };

const limit: Input<{ rows: number; offset?: number }> = {
  ...count("at most this many rows; also written OFFSET,N"),
  parse(value) {
    const [, before, rows, after] =
      /^\s*(?:limit\s+)?(?:(\d+)\s*,\s*)?([\d.]+)(?:\s+offset\s+(\d+))?\s*$/i.exec(String(value)) ?? [];
    const numbers = [rows, before ?? after ?? 0].map(wholeNumber);
    return numbers.includes(undefined) ? undefined : { rows: numbers[0]!, offset: numbers[1] || undefined };
  },
};

export const PAGE = {
  limit,
  offset: count("skip this many rows"),
  after: { ...text("token", "continue from the next token of an earlier page"), aliases: ["next"] },
};

export const ORDER = {
  order: texts("list", "what to sort by, each with an optional ASC, DESC, NULLS FIRST or NULLS LAST"),
};

export const QUERY = {
  ...FILTER,
  ...FIELDS,
  ...UNIQUE_LABELS,
  group: texts("list", "what to group by"),
  having: values("filter", "a filter on the groups"),
  ...ORDER,
  ...PAGE,
  distinct: flag("leave out repeated rows"),
  ...EXPLAIN,
};

export const ENVELOPE = {
  total: flag("also count the rows without the limit"),
  envelope: flag("print the servers' result object, with columns, rows and next"),
};

export const SHAPING = {
  shape: choice(SHAPES, "shape", "reshape the result"),
  by: text("field", "the key of a map or group, or a list's column, by name or 0-based number"),
  as: choice(
    ["value", "array", "row"] as const,
    "form",
    "what a map or group holds; default: value for two columns, else row",
  ),
  names: choice(["as-is", "lower", "upper"] as const, "case", "the case of the column names"),
};

export const GUARDS = {
  maxRows: count("roll back if more than this many rows are touched"),
  expect: count("roll back unless exactly this many rows are touched"),
  dryRun: flag("show the changes, and keep nothing"),
  allowNontransactional: local(flag("write to a table that cannot roll back, such as MyISAM")),
};

export const WRITE = {
  ...GUARDS,
  returning: flag("add the rows to the result, as the lens reads them"),
  undo: local(text("file", "save a file that reverses this write")),
};

export const LABELS = {
  createLinks: flag("add parents for labels that have none"),
  noCheck: local(flag("skip the spec's required, pattern and choices")),
};

export const ASSIGN = {
  set: texts("assignment", "assign an expression, as in 'stock = stock - 1'"),
  setSql: rawSql(texts("field=sql", "assign raw SQL")),
  ...PARAMS,
  ...LABELS,
};
