// libpq's other form of an address: `host=h dbname=d password='a b'`.
import { malformed } from "./malformed.ts";

const SETTING = /\s*([a-z_]\w*)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(?!')((?:[^\s\\]|\\.)*))\s*/giys;
/** A file may have `=` in its name, so one of the keywords that say where or who must be there. */
const TELLING = /(^|\s)(host|hostaddr|port|dbname|user|service)\s*=/;

export function isKeywordString(text: string): boolean {
  // ADO.NET's strings look alike, and have a semicolon between settings.
  return /^\s*\w+\s*=/.test(text) && TELLING.test(text) && !/^\s*\w+=[^\s']*;\s*[\w ]+=/.test(text);
}

export function keywordSettings(text: string): [name: string, value: string][] {
  const matches = [...text.matchAll(SETTING)];
  if (matches.reduce((length, [whole]) => length + whole.length, 0) < text.length) {
    throw malformed("has a setting that is not name=value", "Put a value that has spaces in 'single quotes'.");
  }
  return matches.map(([, name, inQuotes, bare]) => [name!, (inQuotes ?? bare!).replace(/\\(.)/gs, "$1")]);
}
