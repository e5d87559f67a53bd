// Letters with and without their accents, for a search that ignores them.

/** Letters with a stroke, which Unicode does not split into a letter and a mark. */
const STROKED: Record<string, string> = { ł: "l", ø: "o", đ: "d", ħ: "h", ŧ: "t", ı: "i" };

/** The blocks of accented Latin and Greek letters. */
const ACCENTED_BLOCKS = [[0xc0, 0x24f], [0x370, 0x3ff], [0x1e00, 0x1fff]] as const;

/** The combining accents, as a range inside a regular expression's brackets. */
export const COMBINING_ACCENTS = "\u0300-\u036f";

const MARKS = new RegExp(`[${COMBINING_ACCENTS}]`, "g");

function isAccented(char: string): boolean {
  const code = char.codePointAt(0)!;
  return ACCENTED_BLOCKS.some(([first, last]) => code >= first && code <= last);
}

/** Latin and Greek text with no accents. Other scripts stay as they are, since their marks make other letters. */
export function withoutAccents(text: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  const letters = [...text.normalize("NFC")].map((char) => {
    if (!isAccented(char)) return char;
    const bare = char.normalize("NFD").replace(MARKS, "");
    return STROKED[bare.toLowerCase()] ?? bare;
  });
  return letters.join("").replace(MARKS, "");
}

let lettersByBase: Map<string, string[]> | undefined;

/** Every accented letter, in either case, that is this letter once its accents are gone. */
export function accentedForms(letter: string): string[] {
  lettersByBase ??= Map.groupBy(
    ACCENTED_BLOCKS.flatMap(([first, last]) =>
      Array.from({ length: last - first + 1 }, (_, i) => String.fromCodePoint(first + i))
    ).filter((char) => /\p{L}/u.test(char)),
    (char) => withoutAccents(char).toLowerCase(),
  );
  return lettersByBase.get(letter.toLowerCase()) ?? [];
}
