// Reads plain rows and shared strings, spelled as the common spreadsheets spell them, without an XML parser.

/** In the schema's order. A hidden row is not plain. */
const ROW_ATTRIBUTES = [
  "spans",
  "s",
  "customFormat",
  "ht",
  "hidden",
  "customHeight",
  "outlineLevel",
  "collapsed",
  "thickTop",
  "thickBot",
  "x14ac:dyDescent",
]
  .map((name) => `(?: ${name}="${name === "hidden" ? "(?:0|false)" : "[\\w.:]*"}")?`).join("");
/** Nothing that either version of XML forbids or changes. */
const CHARACTERS = String.raw`[^<>&\0-\x08\x0b-\x1f\x7f-\x9f\u2028\ufffe\uffff]*`;
const TEXT = `${CHARACTERS}(?:&(?:amp|lt|gt|quot|apos);${CHARACTERS})*`;
const CONTENT = String.raw`<v>[\w.+-]*</v>|<is><t(?: xml:space="preserve")?>${TEXT}</t></is>`;
const CELL = String
  .raw`<c r="[A-Z]{1,3}\d+"(?: s="\d{1,9}")?(?: t="(?:[nsb]|inlineStr)")?(?:/>|>(?:${CONTENT})</c>)`;
/** A row that matches is well formed, and each of its parts can be told by one character. */
const PLAIN_ROW = new RegExp(String.raw`<row r="\d{1,9}"${ROW_ATTRIBUTES}>(?:${CELL})*</row>`, "y");
const PLAIN_STRING = new RegExp(`<si><t(?: xml:space="preserve")?>(${TEXT})</t></si>`, "y");

const ENTITIES: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'" };
const QUOTE = 34;
const SLASH = 47;
const SPACE = 32;
const LETTER_A = 65;
const LETTER_I = 105;
const LETTER_S = 115;
const LETTER_V = 118;

export interface PlainRowHandlers {
  openPlainRow(line: number): void;
  /** `text` is the cell's own string if `isInline`, else its value. */
  addPlainCell(column: number, type: string, style: number, text: string | undefined, isInline: boolean): void;
  closeRow(): void;
}

function withoutEntities(text: string): string {
  return text.includes("&") ? text.replace(/&\w+;/g, (entity) => ENTITIES[entity]!) : text;
}

/** Reads the cell that starts at `start`, and gives where it ends. */
function scanCell(xml: string, start: number, handlers: PlainRowHandlers): number {
  let at = start + '<c r="'.length;
  let column = 0;
  for (let code; (code = xml.charCodeAt(at++)) !== QUOTE;) {
    if (code >= LETTER_A) column = column * 26 + code - LETTER_A + 1;
  }
  let style = 0;
  if (xml.charCodeAt(at) === SPACE && xml.charCodeAt(at + 1) === LETTER_S) {
    at += ' s="'.length;
    for (let code; (code = xml.charCodeAt(at++)) !== QUOTE;) style = style * 10 + code - 48;
  }
  let type = "n";
  if (xml.charCodeAt(at) === SPACE) {
    at += ' t="'.length;
    type = xml.charCodeAt(at) === LETTER_I ? "inlineStr" : xml[at]!;
    at += type.length + 1;
  }
  if (xml.charCodeAt(at) === SLASH) {
    handlers.addPlainCell(column - 1, type, style, undefined, false);
    return at + "/>".length;
  }
  if (xml.charCodeAt(at + 2) === LETTER_V) {
    at += "><v>".length;
    const end = xml.indexOf("<", at);
    handlers.addPlainCell(column - 1, type, style, xml.slice(at, end), false);
    return end + "</v></c>".length;
  }
  at += "><is><t".length;
  at += xml.charCodeAt(at) === SPACE ? ' xml:space="preserve">'.length : 1;
  const end = xml.indexOf("<", at);
  handlers.addPlainCell(column - 1, type, style, withoutEntities(xml.slice(at, end)), true);
  return end + "</t></is></c>".length;
}

/** Reads shared strings from `start` for as long as they are plain, and gives where it stopped. */
export function scanPlainStrings(xml: string, start: number, add: (text: string) => void): number {
  for (let at = start;; at = PLAIN_STRING.lastIndex) {
    PLAIN_STRING.lastIndex = at;
    const match = PLAIN_STRING.exec(xml);
    if (!match) return at;
    add(withoutEntities(match[1]!));
  }
}

/** Reads whole rows from `start` for as long as they are plain, and gives where it stopped. */
export function scanPlainRows(xml: string, start: number, handlers: PlainRowHandlers): number {
  for (let at = start;; at += "</row>".length) {
    PLAIN_ROW.lastIndex = at;
    if (!PLAIN_ROW.test(xml)) return at;
    const cellsEnd = PLAIN_ROW.lastIndex - "</row>".length;
    at += '<row r="'.length;
    let line = 0;
    for (let code; (code = xml.charCodeAt(at++)) !== QUOTE;) line = line * 10 + code - 48;
    handlers.openPlainRow(line);
    at = xml.indexOf(">", at) + 1;
    while (at < cellsEnd) at = scanCell(xml, at, handlers);
    handlers.closeRow();
  }
}
