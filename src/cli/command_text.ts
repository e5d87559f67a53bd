// A command line as the history lists it: with no address, and no password.
import { withoutPasswords } from "../base/errors.ts";
import { splitPair } from "../base/pairs.ts";
import { shellWord } from "../base/shell.ts";
import { isSecret } from "../lens/label_rules.ts";

const LONGEST = 500;

function masked(word: string): string {
  const pair = splitPair(word);
  if (pair && isSecret(pair)) return `${pair.name}=***`;
  return withoutPasswords(word).replace(
    /\b(password|identified(?:\s+with\s+\w+)?\s+by)(\s*=?\s*\(?)'(?:[^']|'')*'/gi,
    "$1$2'***'",
  );
}

export function commandText(argv: readonly string[]): string {
  // The history is one database's, so its address would say nothing more.
  const words = argv.filter((word, i) => word !== "--db" && argv[i - 1] !== "--db" && !word.startsWith("--db="));
  const text = words.map((word) => shellWord(masked(word))).join(" ");
  return text.length > LONGEST ? `${text.slice(0, LONGEST - 3).toWellFormed()}...` : text;
}
