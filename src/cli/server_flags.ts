// The flags of the commands that serve.
import type { Caps } from "../read/page.ts";
import { count, flag, text, texts } from "../session/input.ts";

export const MAX_ROWS = 100;
export const STDIO_CAPS: Caps = { rows: 10_000, bytes: 4 * 1024 * 1024 };
export const MCP_CAPS: Caps = { rows: 100, bytes: 32_000 };
export const UI_PORT = 7695;
export const SERVE_PORT = 7696;

export function serverFlags({ rows, bytes }: Caps) {
  return {
    allowWrite: flag("offer writes"),
    allowSql: flag("offer raw SQL"),
    specsOnly: flag("offer only the specs' lenses, and only their listed fields"),
    maxRows: count(`the most rows that one write may touch; default: ${MAX_ROWS}`),
    resultRows: count(`the most rows in one result; default: ${rows}`),
    resultBytes: count(`the most bytes in one result; default: ${bytes}`),
    undoDir: text("dir", "save an undo for each write here, and return its id"),
    history: flag("record writes in the history, as the command line does"),
    audit: text("file", "append a JSON line for each call"),
  };
}

export const SERVE_FLAGS = {
  port: count(`the port to listen on, or 0 for a free one; default: ${SERVE_PORT}`),
  host: text("address", "the address to listen on; default: 127.0.0.1"),
  allowHost: texts("name", "another name by which clients reach this server"),
  ...serverFlags(STDIO_CAPS),
};

export const UI_FLAGS = {
  port: count(`the port to listen on, or 0 for a free one; default: ${UI_PORT} if it is free`),
  noOpen: flag("do not open a browser"),
  specsOnly: SERVE_FLAGS.specsOnly,
  maxRows: count("the most rows that one write may touch; default: no limit"),
};
