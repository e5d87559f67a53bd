// The text that spreadsheets put on the clipboard. A bare empty cell is NULL, and a quoted one is empty text.

type Cells = (string | null)[][];

function cellText(cell: string | null): string {
  if (cell === null) return "";
  return cell === "" || /^"|[\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

export function toTabSeparated(rows: Cells): string {
  const lines = rows.map((row) => row.map(cellText).join("\t"));
  // A last line that is empty would pass for the end of the one before it.
  return lines.join("\n") + (lines.at(-1) === "" ? "\n" : "");
}

/** Where a cell that opens with a quote ends, or -1 if the quote is only part of its text. */
function quotedEnd(text: string, start: number): number {
  let at = text.indexOf('"', start + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at >= 0 && /^[\t\r\n]?$/.test(text.charAt(at + 1)) ? at + 1 : -1;
}

function cellAt(text: string, start: number): { cell: string | null; end: number } {
  const closed = text[start] === '"' ? quotedEnd(text, start) : -1;
  if (closed >= 0) return { cell: text.slice(start + 1, closed - 1).replaceAll('""', '"'), end: closed };
  let end = start;
  while (end < text.length && !"\t\r\n".includes(text[end]!)) end++;
  return { cell: text.slice(start, end) || null, end };
}

export function fromTabSeparated(text: string): Cells {
  const rows: Cells = [];
  let row: Cells[number] = [];
  let at = 0;
  while (at < text.length || row.length > 0) {
    const { cell, end } = cellAt(text, at);
    row.push(cell);
    at = end + (text.startsWith("\r\n", end) ? 2 : 1);
    if (text[end] === "\t") continue;
    rows.push(row);
    row = [];
  }
  return rows;
}
