import { quoted, RowlensError } from "../base/errors.ts";
import { isJsonText, Json, parseJson } from "../base/json.ts";
import { Pairs, splitPair } from "../base/pairs.ts";

/** Reads `field=text` and `field:=JSON`. */
export function parsePairs(words: readonly string[]): Pairs {
  const pairs = new Pairs();
  for (const word of words) {
    const { name, json, text } = splitPair(word) ?? {};
    if (name === undefined || text === undefined || /[<>!]$/.test(name)) {
      throw new RowlensError(
        "usage",
        `${quoted(word)} is not a pair`,
        "Write field=text or field:=JSON, quoted if it has spaces. Other tests go in --where.",
      );
    }
    if (json && !isJsonText(text)) {
      throw new RowlensError("bad_value", `${name}: ${quoted(text)} is not JSON`, {
        hint: `For text, write ${name}=TEXT.`,
        details: { field: name },
      });
    }
    pairs.names.push(name);
    pairs.values.push(!json ? text : /^\s*["[{]/.test(text) ? new Json(text.trim()) : parseJson(text));
  }
  return pairs;
}
