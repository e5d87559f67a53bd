// Parses the XML inside a workbook, a piece at a time.
import { SaxesParser } from "saxes";
import { strictDecoder } from "../../base/encoding.ts";
import { messageOf, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { notAWorkbook } from "./zip.ts";

export type Attributes = Record<string, string | undefined>;

/** An element's name comes without its prefix, and an attribute's with it. */
export interface Handlers {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  /** `text` is what stood directly before the closing tag, unless the handler above took it. */
  close?(name: string, text: string): void;
}

export function isTrue(attribute: string | undefined): boolean {
  return attribute === "1" || attribute === "true";
}

/** Pauses after each piece, so that the caller can pass on what the handlers have gathered. */
export async function* parseXml(
  pieces: AsyncIterable<Uint8Array>,
  path: string,
  handlers: Handlers,
): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  const decode = strictDecoder("utf-8");
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  let depth = 0;
  let unbroken = 0;
  const onText = handlers.text ?? ((more: string): void => void (text += more));
  parser.on("opentag", ({ name, attributes }) => {
    text = "";
    unbroken = 0;
    checkLimit("nesting", ++depth, path);
    handlers.open?.(local(name), attributes as Attributes);
  });
  parser.on("text", onText);
  parser.on("cdata", onText);
  parser.on("closetag", ({ name }) => {
    depth--;
    handlers.close?.(local(name), text);
  });
  try {
    for await (const piece of pieces) {
      unbroken += piece.length;
      checkLimit("row", unbroken, "a cell");
      parser.write(decode(piece));
      yield;
    }
    parser.close();
  } catch (error) {
    throw error instanceof RowlensError ? error : notAWorkbook(`${path}: ${messageOf(error)}`);
  }
}

export async function readXml(pieces: AsyncIterable<Uint8Array>, path: string, handlers: Handlers): Promise<void> {
  for await (const _ of parseXml(pieces, path, handlers)) {
    // The handlers do the work.
  }
}
