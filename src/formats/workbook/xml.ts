// Parses the XML inside a workbook, a piece at a time.
import { SaxesParser } from "saxes";
import { strictDecoder } from "../../base/encoding.ts";
import { messageOf, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { notAWorkbook } from "./zip.ts";

export type Attributes = Record<string, string | undefined>;

/** A quicker way to read some of the children of one element. The parser never sees what it takes. */
export interface Shortcut {
  /** That element, and how deep it is: 1 for the root. */
  within: { name: string; depth: number };
  /** The closing tag after which it is tried. */
  after: string;
  /** Takes whole, well-formed elements from `start` on, or none, and gives where it stopped. */
  scan(xml: string, start: number): number;
}

/** An element's name comes without its prefix, and an attribute's with it. */
export interface Handlers {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  /** `text` is what stood directly before the closing tag, unless the handler above took it. */
  close?(name: string, text: string): void;
  shortcut?: Shortcut;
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
  let parent = "";
  const onText = handlers.text ?? ((more: string): void => void (text += more));
  parser.on("opentag", ({ name, attributes }) => {
    text = "";
    unbroken = 0;
    checkLimit("nesting", ++depth, path);
    if (depth === handlers.shortcut?.within.depth) parent = name;
    handlers.open?.(local(name), attributes as Attributes);
  });
  parser.on("text", onText);
  parser.on("cdata", onText);
  parser.on("closetag", ({ name }) => {
    depth--;
    handlers.close?.(local(name), text);
  });

  function write(xml: string, { within, after, scan }: Shortcut): void {
    let at = 0;
    for (let tag; (tag = xml.indexOf(after, at)) >= 0;) {
      parser.write(xml.slice(at, tag));
      const depthBefore = depth;
      parser.write(after);
      at = tag + after.length;
      // In a comment or in CDATA, the same characters close nothing.
      if (depth === depthBefore || depth !== within.depth || parent !== within.name) continue;
      const end = scan(xml, at);
      if (end > at) unbroken = 0;
      at = end;
    }
    parser.write(xml.slice(at));
  }

  try {
    for await (const piece of pieces) {
      unbroken += piece.length;
      checkLimit("row", unbroken, "a cell");
      if (handlers.shortcut) write(decode(piece), handlers.shortcut);
      else parser.write(decode(piece));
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
