// The flags that belong to no operation.
import { FORMATS } from "../formats/format.ts";
import { choice, flag, type Input, names, text, texts } from "../session/input.ts";

const seconds: Input<number> = {
  ...text("seconds", "stop a statement that takes longer; default: none, or 30 on a server"),
  type: "integer",
  parse: (value) => /^(\d+\.?\d*|\.\d+)$/.test(String(value)) ? Number(value) : undefined,
};

export const GLOBAL_FLAGS = {
  db: text("database", "a URL, a SQLite file, a profile or a DBI DSN; default: ROWLENS_DB"),
  config: text("file", "the file of profiles; default: rowlens.yaml"),
  specs: text("dir", "the folder of specs; default: specs"),
  allLinks: flag("show every link by its label, as a terminal does"),
  label: texts("table=columns", "the label of a table's rows; join several columns with commas"),
  link: texts("table.column=parent", "declare a link, or deny one with false"),
  format: choice([...FORMATS, "mermaid"] as const, "format", "default: table on a terminal, jsonl in a pipe"),
  output: text("file", "write to this file, whole or not at all, in the format of its extension"),
  timeout: seconds,
  readOnly: flag("refuse every write"),
  noHistory: flag("do not record the write in the history"),
  noPager: flag("print a long result at once, and not through $PAGER"),
  debug: flag("log each statement and its time to standard error"),
};

export const INIT_FLAGS = {
  tables: names("list", "the tables to write specs for; default: all"),
  profile: text("name", "the profile's name; default: main"),
  yes: flag("ask nothing, and take the defaults"),
  upgrade: flag("read the schema again, and rewrite the specs that nobody has edited"),
  force: flag("back up edited files, then overwrite them"),
};
