// Cuts JSON into rows as it arrives, so that a large file is never held whole.
import { messageOf, RowlensError } from "../../base/errors.ts";
import { isJsonText, isRecord, parseJson } from "../../base/json.ts";
import { checkLimit } from "../../base/limits.ts";
import { Bytes } from "./bytes.ts";
import { badRow, type Item } from "./records.ts";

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
export async function* jsonLineItems(text: AsyncIterable<string>): AsyncGenerator<Item[]> {
  let pending = "";
  let line = 0;
  const itemsOf = (lines: string[]): Item[] =>
    lines.flatMap((text) => {
      line++;
      return /^[\s\x1a]*$/.test(text) ? [] : itemOf(text, line);
    });
  for await (const piece of text) {
    pending += piece;
    checkLimit("row", pending.length, `line ${line + 1}`);
    if (!/[\r\n]/.test(piece)) continue;
    const lines = pending.split(/\r\n|\n|\r(?!$)/);
    pending = lines.pop()!;
    yield itemsOf(lines);
  }
  yield itemsOf([pending]);
}

/** The objects of a list, or objects one after another, each cut out as soon as it is whole. */
export async function* jsonDocumentItems(text: AsyncIterable<string>): AsyncGenerator<Item[]> {
  let held = "";
  let depth = 0;
  let line = 1;
  let startLine = 1;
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
      } else if (char === "{") {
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

/** Takes the rows out of an object that only wraps them, as `--envelope` does. */
export async function* unwrapped(
  batches: AsyncIterable<Item[]>,
  knows: (name: string) => boolean,
): AsyncGenerator<Item[]> {
  const wraps = (list: unknown): list is unknown[] => Array.isArray(list) && list.every(isRecord);
  for await (const items of batches) {
    const [{ value, line } = { value: undefined, line: 0 }] = items;
    const lists = isRecord(value) && !Object.keys(value).some(knows) ? Object.values(value).filter(wraps) : [];
    yield lists.length === 1 ? [...lists[0]!.map((row) => ({ line, value: row })), ...items.slice(1)] : items;
  }
}

export function startsWithJsonLine(sample: string): boolean {
  return isJsonText(/^\s*(\{[^\r\n]*)[\r\n]/.exec(sample)?.[1] ?? "");
}

/** A file of requests. */
export async function openJsonLines(
  path: string,
): Promise<Disposable & { name: string; values(): AsyncGenerator<Item> }> {
  const bytes = await Bytes.open(path);
  async function* values(): AsyncGenerator<Item> {
    try {
      for await (const items of jsonLineItems(bytes.text(await bytes.detectEncoding()))) {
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

/** Puts a file's name in front of an error that came from reading it. */
export function inFile(name: string, error: unknown): unknown {
  if (!(error instanceof RowlensError)) return error;
  return error.with({
    message: `${name}${error.message.startsWith("line ") ? "" : ":"} ${error.message}`,
    details: { ...error.details, file: name },
  });
}
