import { choice, local, text } from "../session/input.ts";

/** How to read a file of rows, where the file itself does not say. */
export const FILE_OPTIONS = {
  inputFormat: local(
    choice(
      ["csv", "tsv", "json", "jsonl", "xlsx", "ods", "bencode"] as const,
      "format",
      "the file's format; default: by its content",
    ),
  ),
  encoding: local(text("name", "the text's encoding; default: UTF-8, UTF-16 or Windows-1252, whichever fits")),
  delimiter: local(text("char", "what separates the cells; default: the one that fits the header")),
  sheet: local(text("name", "the workbook's sheet; default: the only one, or the one named like the target")),
};
