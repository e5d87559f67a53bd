// The line on a terminal that shows how far long work is.
import { visible } from "../formats/escape.ts";
import { isTerminal, STDERR, tell, terminalWidth } from "./terminal.ts";

const REDRAW_MILLISECONDS = 100;

export class Progress {
  #drawnAt = performance.now();
  #isDrawn = false;
  /** Words that stay on the line while the counts change. */
  #standing: string | undefined;

  #draw(counts?: string): void {
    const text = [counts, this.#standing].filter(Boolean).join("; ");
    if (text === "" || !isTerminal(STDERR)) return;
    this.#drawnAt = performance.now();
    this.#isDrawn = true;
    tell(`\r${text.slice(1 - terminalWidth(STDERR))}\x1b[K`);
  }

  #erase(): void {
    if (this.#isDrawn) tell("\r\x1b[K");
    this.#isDrawn = false;
  }

  show(rows: number, fraction?: number, subject?: string): void {
    if (performance.now() - this.#drawnAt < REDRAW_MILLISECONDS || !isTerminal(STDERR)) return;
    const share = fraction === undefined ? "" : `, ${Math.floor(fraction * 100)}%`;
    this.#draw(`${subject ? `${visible(subject)}: ` : ""}${rows.toLocaleString("en-US")} rows${share}`);
  }

  /** Shows words from now until the line is cleared. */
  stand(words: string): void {
    this.#standing = words;
    this.#draw();
  }

  /** Says something on a line of its own, above this one. */
  tell(line: string): void {
    this.#erase();
    tell(line);
    this.#draw();
  }

  /** Puts a last line in its place. */
  end(line: string): void {
    this.clear();
    tell(line);
  }

  clear(): void {
    this.#standing = undefined;
    this.#erase();
  }
}
