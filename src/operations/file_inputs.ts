import { INPUT_FORMATS } from "../formats/format.ts";
import { choice, count, flag, local, names, text, texts } from "../session/input.ts";

/** How to read a file of rows, where the file itself does not say. */
export const FILE_OPTIONS = {
  inputFormat: local(choice(INPUT_FORMATS, "format", "the file's format; default: by its content")),
  encoding: local(text("name", "the text's encoding; default: UTF-8, UTF-16 or Windows-1252, whichever fits")),
  delimiter: local(text("char", "what separates the cells; default: the one that fits the header")),
  sheet: local(text("name", "the workbook's sheet; default: the only one, or the one named like the target")),
  skip: local(count("pass over this many lines, and take the next as the header; default: find the header")),
  skipFooter: local(count("pass over this many rows at the end, such as totals")),
  noHeader: local(flag("the first row is a record")),
  fields: local(names("fields", "with --no-header: the columns' fields, in order; an empty name drops its column")),
  null: local(texts("text", "a text that stands for NULL, such as NA")),
  emptyRows: local(
    choice(["keep", "skip"] as const, "what", "whether an empty row is a row of NULLs; default: only in one column"),
  ),
  rowsAt: local(text("path", "JSON: the key that holds the rows, or . if the object is itself the row")),
};
