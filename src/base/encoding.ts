import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { RowlensError } from "./errors.ts";

const OTHER_ENCODING = "Save it as UTF-8. To import it as it is, pass --encoding with a name such as windows-1251.";

/** Works out the encoding of bytes that arrive in pieces. */
export class EncodingDetector {
  #marked: string | undefined;
  #started = false;
  #carry: Uint8Array = new Uint8Array(0);
  #invalid = false;
  #multibyte = false;
  #longestRun = 0;

  /** Takes the next piece, and says whether the rest could still change the answer. */
  push(piece: Uint8Array): boolean {
    if (!this.#started) this.#marked = markedEncoding(piece);
    this.#started = true;
    if (this.#marked) return false;
    const bytes = this.#carry.length === 0 ? piece : Buffer.concat([this.#carry, piece]);
    const end = endOfWholeCharacters(bytes);
    this.#carry = Uint8Array.from(bytes.subarray(end));
    this.#inspect(bytes.subarray(0, end));
    return true;
  }

  #inspect(bytes: Uint8Array): void {
    if (isUtf8(bytes)) {
      this.#multibyte ||= !isAscii(bytes);
      return;
    }
    this.#invalid = true;
    for (let i = 0; i < bytes.length; i++) {
      const start = i;
      while (bytes[i]! >= 0x80) i++;
      if (i === start) continue;
      if (isUtf8(bytes.subarray(start, i))) this.#multibyte = true;
      else this.#longestRun = Math.max(this.#longestRun, i - start);
    }
  }

  finish(): string {
    if (this.#marked) return this.#marked;
    this.#inspect(this.#carry);
    if (!this.#invalid) return "utf-8";
    // Western text has an accent here and there. Whole words of high bytes are another script's code page.
    if (!this.#multibyte && this.#longestRun < 4) return "windows-1252";
    throw new RowlensError(
      "bad_file",
      this.#multibyte ? "the text mixes UTF-8 with another encoding" : "the text is not UTF-8, UTF-16 or Windows-1252",
      OTHER_ENCODING,
    );
  }
}

/** Where a last UTF-8 character starts that the next piece may continue, or else the end. */
function endOfWholeCharacters(bytes: Uint8Array): number {
  let end = bytes.length;
  while (end > 0 && end > bytes.length - 4 && bytes[end - 1]! >= 0x80) {
    end--;
    if (bytes[end]! >= 0xc0) break;
  }
  return end;
}

function markedEncoding(head: Uint8Array): string | undefined {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe)) {
    throw new RowlensError("bad_file", "the text is UTF-32", "Save it as UTF-8.");
  }
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && !d)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && !c)) return "utf-16be";
  return undefined;
}

/** Decodes pieces of text, and refuses bytes that the encoding does not have. A byte-order mark is dropped. */
export function strictDecoder(encoding: string): (piece?: Uint8Array) => string {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new RowlensError("usage", `unknown encoding ${encoding}`, "Use a name such as utf-8 or windows-1250.");
  }
  return (piece) => {
    try {
      return decoder.decode(piece, { stream: piece !== undefined });
    } catch {
      throw new RowlensError("bad_file", `the text is not valid ${encoding}`, OTHER_ENCODING);
    }
  };
}

export function decodeText(bytes: Uint8Array): string {
  const detector = new EncodingDetector();
  detector.push(bytes);
  const decode = strictDecoder(detector.finish());
  return decode(bytes) + decode();
}

/** The same lines, each ended by a line feed alone, as a spreadsheet saves them. */
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?|\n\r/g, "\n");
}
