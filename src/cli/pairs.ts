import { quoted, RowlensError } from "../base/errors.ts";
import { isJsonText, Json, parseJson } from "../base/json.ts";
import { Pairs, splitPair } from "../base/pairs.ts";
import { shellWord } from "../base/shell.ts";

/** Reads `field=text` and `field:=JSON`. */
export function parsePairs(words: readonly string[]): Pairs {
  const pairs = new Pairs();
  for (const word of words) {
    const { name, json, text } = splitPair(word) ?? {};
    if (name === undefined || text === undefined || /[<>!]$/.test(name)) {
      const hint = /^[\w.]+ ?(<|>|!=)/.test(word)
        ? `A comparison goes in a filter: --where ${shellWord(word)}`
        : "Write field=text or field:=JSON, quoted if it has spaces. Other tests go in --where.";
      throw new RowlensError("usage", `${quoted(word)} is not a pair`, hint);
    }
    if (json && !isJsonText(text)) {
      throw new RowlensError("bad_value", `${name}: ${quoted(text)} is not JSON`, {
        hint: `For text, write ${name}=TEXT.`,
        details: { field: name },
      });
    }
    pairs.names.push(name);
    if (!json) pairs.values.push(text);
    else if (/^\s*["[{]/.test(text)) pairs.values.push(new Json(text.trim()));
    else pairs.values.push(parseJson(text));
  }
  return pairs;
}
