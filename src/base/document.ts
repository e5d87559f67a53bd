// Import this only when there is a file to read: it loads the YAML parser.
import { readFileSync, statSync } from "node:fs";
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { decodeText } from "./encoding.ts";
import { fileError, messageOf, RowlensError } from "./errors.ts";
import { checkLimit } from "./limits.ts";
import { type Path, Setting } from "./setting.ts";

export function readTextFile(file: string): string {
  try {
    checkLimit("document", statSync(file).size, file);
    return decodeText(readFileSync(file)).replace(/\r\n?/g, "\n").replace(/\x1a$/, "");
  } catch (error) {
    throw error instanceof RowlensError && error.code === "bad_file" ? error.at(file) : fileError("read", file, error);
  }
}

/** Reads a YAML or JSON file, in any usual encoding and with any line ending. */
export function readDocument(file: string): Setting {
  return documentOf(readTextFile(file), file);
}

/** Reads YAML or JSON text. `file` is what its errors call it. */
export function documentOf(text: string, file: string): Setting {
  const lines = new LineCounter();
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true });
  const placeAt = (offset: number): string => `${file} line ${lines.linePos(offset).line}`;
  const [fault] = document.errors;
  if (fault?.code === "RESOURCE_EXHAUSTION") checkLimit("nesting", Infinity, file);
  if (fault) {
    throw new RowlensError("bad_spec", `${placeAt(fault.pos[0])}: ${fault.message}`, "Mend the YAML or JSON there.");
  }
  visit(document, (_, node, parents) => {
    checkLimit("nesting", parents.length / 2, file);
    // YAML would read 007 as 7, and round a long number.
    if (!isScalar(node) || typeof node.value !== "number" || String(node.value) === node.source) return;
    node.value = node.source;
  });

  function locate(path: Path): string {
    let node: unknown = document.contents;
    let offset = 0;
    for (const step of path) {
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return placeAt(offset);
  }

  try {
    return new Setting(document.toJS({ mapAsMap: true, maxAliasCount: 1000 }), locate);
  } catch (error) {
    const code = /alias count/i.test(messageOf(error)) ? "too_large" : "bad_spec";
    throw new RowlensError(code, `${file}: ${messageOf(error)}`, "Write the values out in place of the YAML aliases.");
  }
}
