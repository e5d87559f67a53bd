// The flags that lay an answer out, and the view that they make.
import { RowlensError } from "../base/errors.ts";
import { formatOfName } from "../formats/format.ts";
import { count, flag, type Inputs, names, text } from "../session/input.ts";
import type { Operation } from "../session/operation.ts";
import { type Invocation, parseFlags } from "./command.ts";
import type { View } from "./present.ts";
import { scriptRequestOf } from "./script_flags.ts";
import { STDOUT, terminalWidth, usesColor } from "./terminal.ts";

/** How rows are laid out. These are the command line's alone. */
const LAYOUT = {
  noHeader: flag("leave out the row of names"),
  delimiter: text("char", "CSV: what separates the cells"),
  quote: text("char", "CSV: what quotes a cell"),
  noFormulaGuard: flag("CSV: do not put ' before text that a spreadsheet would run"),
  bom: flag("CSV: start with a byte-order mark, so that Excel reads UTF-8"),
  noDropDowns: flag("xlsx: leave out the drop-downs, whose hidden sheet lists every label"),
  totals: names("fields", "HTML: the fields to sum, for each --by group and for all"),
  recordTag: text("name", "XML: the tag around each row"),
  indent: count("XML: spaces per level; 0 writes one line"),
};

function laysOutRows({ name, inputs }: Operation): boolean {
  return "shape" in inputs || ["values", "hash-keys", "hash-dump"].includes(name);
}

export function layoutFlagsOf(operation: Operation): Inputs {
  return laysOutRows(operation) ? LAYOUT : {};
}

/** A name that ends in .sql asks for INSERT statements only where the command can give them. */
function formatOf(operation: Operation, invocation: Invocation): View["format"] {
  const { format, output } = invocation.globals;
  const chosen = format ?? (output === undefined ? undefined : formatOfName(output));
  return chosen === "sql" && !scriptRequestOf(operation, invocation) ? undefined : chosen;
}

export function viewOf(operation: Operation, invocation: Invocation, terminal: boolean): View {
  const { flags } = invocation;
  const given = laysOutRows(operation) ? flags : {};
  const { noHeader, noFormulaGuard, noDropDowns, ...layout } = parseFlags(LAYOUT, given);
  const format = formatOf(operation, invocation);
  if (format === "mermaid" && operation.name !== "tables") {
    throw new RowlensError("usage", "only tables can be drawn in mermaid", "Choose another --format.");
  }
  if (format === "xlsx" && terminal) {
    throw new RowlensError("usage", "a workbook cannot go to a terminal", "Pass --output FILE.xlsx.");
  }
  if (flags.envelope && format && !format.startsWith("json")) {
    throw new RowlensError("usage", "--envelope is JSON", "Leave out one of --envelope and --format.");
  }
  return {
    ...layout,
    format,
    terminal,
    header: !noHeader,
    formulaGuard: !noFormulaGuard,
    dropDowns: !noDropDowns,
    width: terminal ? terminalWidth(STDOUT) : undefined,
    color: terminal && usesColor(STDOUT),
  };
}
