// Which characters each of MySQL's character sets can hold.

const WHOLE = /^(utf8mb4|utf16|utf16le|utf32|gb18030|binary)$/;
const BEYOND_ASCII = /[^\0-\x7f]/;
const BEYOND_BMP = /[\ud800-\udfff]/;
/** What each set cannot hold, where that is known exactly. MySQL's latin1 is Windows-1252 with its five gaps filled. */
const LACKS: Record<string, RegExp> = {
  ascii: BEYOND_ASCII,
  latin1: /[^\0-\x7f\xa0-\xff\x81\x8d\x8f\x90\x9d€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]/,
  utf8: BEYOND_BMP,
  utf8mb3: BEYOND_BMP,
  ucs2: BEYOND_BMP,
};
/** The runtime's encoding that is nearest to each other set. */
const ENCODINGS: Record<string, string> = {
  big5: "big5",
  cp1250: "windows-1250",
  cp1251: "windows-1251",
  cp1256: "windows-1256",
  cp1257: "windows-1257",
  cp866: "ibm866",
  cp932: "shift_jis",
  eucjpms: "euc-jp",
  euckr: "euc-kr",
  gb2312: "gbk",
  gbk: "gbk",
  greek: "iso-8859-7",
  hebrew: "iso-8859-8",
  koi8r: "koi8-r",
  koi8u: "koi8-u",
  latin2: "iso-8859-2",
  latin5: "windows-1254",
  latin7: "iso-8859-13",
  macroman: "macintosh",
  sjis: "shift_jis",
  tis620: "windows-874",
  ujis: "euc-jp",
};
const repertoires = new Map<string, Set<string>>();

export function charsetOf(collation: string): string {
  return collation.split("_")[0]!;
}

/** Every character that one or two bytes of an encoding can spell. */
function repertoireOf(encoding: string): Set<string> {
  const known = repertoires.get(encoding);
  if (known) return known;
  const bytes: number[] = [];
  for (let first = 0x80; first <= 0xff; first++) {
    for (let second = 0x40; second <= 0xff; second++) bytes.push(first, second, 0x20);
  }
  const repertoire = new Set(new TextDecoder(encoding).decode(Uint8Array.from(bytes)));
  repertoire.delete("\ufffd");
  repertoires.set(encoding, repertoire);
  return repertoire;
}

/** Whether no value in this set can be this text. */
export function surelyLacks(charset: string, text: string): boolean {
  return LACKS[charset]?.test(text) ?? false;
}

/** Whether the server may refuse to convert this text to this set. */
export function mayLack(charset: string, text: string): boolean {
  if (WHOLE.test(charset) || !BEYOND_ASCII.test(text)) return false;
  if (charset in LACKS) return surelyLacks(charset, text);
  const encoding = ENCODINGS[charset];
  // With no table of the set, the server is asked as it stands.
  if (!encoding) return BEYOND_BMP.test(text);
  const repertoire = repertoireOf(encoding);
  return [...text].some((char) => BEYOND_ASCII.test(char) && !repertoire.has(char));
}
