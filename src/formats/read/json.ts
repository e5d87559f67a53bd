// Cuts JSON into rows as it arrives, so that a large file is never held whole.
import { messageOf, RowlensError } from "../../base/errors.ts";
import { isJsonText, parseJson } from "../../base/json.ts";
import { checkLimit } from "../../base/limits.ts";
import { Bytes, sampleOf } from "./bytes.ts";
import { linesOf } from "./lines.ts";
import { badRow, inFile, type Item } from "./records.ts";

function itemOf(text: string, line: number): Item {
  try {
    return { line, value: parseJson(text) };
  } catch (error) {
    return {
      line,
      value: undefined,
      error: error instanceof RowlensError ? error : badRow(
        `this is not valid JSON: ${messageOf(error)}`,
        "Correct it there. JSON has no comments, trailing commas or NaN.",
      ),
    };
  }
}

/** One value a line. */
export async function* jsonLineItems(text: AsyncIterable<string>, firstLine = 1): AsyncGenerator<Item[]> {
  let line = firstLine - 1;
  for await (const lines of linesOf(text)) {
    yield lines.flatMap((text) => {
      line++;
      return /^[\s\x1a]*$/.test(text) ? [] : itemOf(text, line);
    });
  }
}

/** The objects or lists of a list, or objects one after another, each cut out as soon as it is whole. */
export async function* jsonDocumentItems(text: AsyncIterable<string>, firstLine = 1): AsyncGenerator<Item[]> {
  let held = "";
  let depth = 0;
  let line = firstLine;
  let startLine = firstLine;
  let previous = "";
  let inString = false;
  let escaped = false;
  let inList = false;
  const damaged = (problem: string): RowlensError =>
    badRow(`line ${line}: ${problem}`, "Give a list of objects, or one object a line.");
  for await (const piece of text) {
    const items: Item[] = [];
    let start = 0;
    for (let i = 0; i < piece.length; previous = piece[i++]!) {
      const char = piece[i]!;
      if (char === "\r" || (char === "\n" && previous !== "\r")) line++;
      if (inString) {
        inString = escaped || char !== '"';
        escaped = !escaped && char === "\\";
      } else if (depth > 0) {
        inString = char === '"';
        if (char === "{" || char === "[") depth++;
        else if (char === "}" || char === "]") depth--;
        if (depth === 0) items.push(itemOf(held + piece.slice(start, i + 1), startLine));
      } else if (char === "{" || (char === "[" && inList)) {
        held = "";
        depth = 1;
        start = i;
        startLine = line;
      } else if (char === (inList ? "]" : "[")) inList = !inList;
      else if (!/[\s,\x1a]/.test(char)) throw damaged(`found ${JSON.stringify(char)} where a row's { should be`);
    }
    if (depth > 0) {
      held += piece.slice(start);
      checkLimit("row", held.length, `the row at line ${startLine}`);
    }
    yield items;
  }
  if (depth > 0 || inList) throw damaged("the JSON is cut short");
}

export function startsWithJsonLine(sample: string): boolean {
  return isJsonText(/^\s*(\{[^\r\n]*)[\r\n]/.exec(sample)?.[1] ?? "");
}

/** Whether a text starts as a list does, or as an object that is spread over lines. */
export function startsWithJsonDocument(sample: string): boolean {
  return /^\s*(\[|\{\s*[\r\n])/.test(sample);
}

/** A file of requests: one a line, or a list of them. */
export async function openJsonLines(
  path: string,
): Promise<Disposable & { name: string; values(): AsyncGenerator<Item> }> {
  const bytes = await Bytes.open(path);
  async function* values(): AsyncGenerator<Item> {
    try {
      const encoding = await bytes.detectEncoding();
      const itemsOf = startsWithJsonDocument(await sampleOf(bytes.text(encoding))) ? jsonDocumentItems : jsonLineItems;
      for await (const items of itemsOf(bytes.text(encoding))) {
        for (const item of items) {
          if (item.error) throw item.error.at(`line ${item.line}`, { line: item.line });
          yield item;
        }
      }
    } catch (error) {
      throw inFile(bytes.name, error);
    }
  }
  return { name: bytes.name, values, [Symbol.dispose]: () => bytes[Symbol.dispose]() };
}
