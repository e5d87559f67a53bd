// Which part of the sheet is on screen. A browser limits an element's height, so past that the scroll bar is scaled.
import { batch, signal } from "@preact/signals";

export const ROW_HEIGHT = 30;
export const HEADER_HEIGHT = 32;
const LONGEST_SCROLL = 8_000_000;

export class Viewport {
  readonly left = signal(0);
  readonly height = signal(0);
  readonly rows = signal(0);
  readonly #top = signal(0);
  #element?: HTMLElement;

  /** The pixels of rows that are above the screen. */
  get top(): number {
    return Math.min(this.#top.value, this.#lastTop);
  }

  /** How far the element itself scrolls. */
  get scrollLength(): number {
    return Math.min(this.#lastTop, LONGEST_SCROLL);
  }

  get rowsOnScreen(): number {
    return Math.max(Math.floor(this.#room / ROW_HEIGHT), 1);
  }

  get #room(): number {
    return this.height.value - HEADER_HEIGHT;
  }

  get #lastTop(): number {
    return Math.max(this.rows.value * ROW_HEIGHT - this.#room, 0);
  }

  get #scale(): number {
    return Math.max(this.#lastTop / LONGEST_SCROLL, 1);
  }

  get #isApart(): boolean {
    return Math.abs(this.#element!.scrollTop - this.top / this.#scale) >= 1;
  }

  /** Follows an element until the function that it gives is called. */
  attach(element: HTMLElement): () => void {
    this.#element = element;
    this.height.value = element.clientHeight;
    const sizes = new ResizeObserver(() => this.height.value = element.clientHeight);
    sizes.observe(element);
    element.addEventListener("scroll", () => batch(() => this.#followScrollBar()));
    element.addEventListener("wheel", (event) => this.#followWheel(event), { passive: false });
    return () => sizes.disconnect();
  }

  scrollTo(top: number): void {
    this.#top.value = Math.round(Math.max(Math.min(top, this.#lastTop), 0));
  }

  /** Call it once the element has been drawn at its new height. */
  placeScrollBar(): void {
    if (this.#isApart) this.#element!.scrollTop = this.top / this.#scale;
  }

  revealRow(row: number): void {
    const above = row * ROW_HEIGHT;
    if (row >= 0) this.scrollTo(Math.min(Math.max(this.top, above + ROW_HEIGHT - this.#room), above));
  }

  /** `covered` is the width at the left that stays in place over the columns. */
  revealColumn({ start, end, covered }: { start: number; end: number; covered: number }): void {
    const element = this.#element!;
    element.scrollLeft = Math.min(Math.max(element.scrollLeft, end - element.clientWidth), start - covered);
    this.left.value = element.scrollLeft;
  }

  #followScrollBar(): void {
    const { scrollLeft, scrollTop } = this.#element!;
    this.left.value = scrollLeft;
    if (this.#isApart) this.scrollTo(scrollTop > this.scrollLength - 1 ? Infinity : scrollTop * this.#scale);
  }

  /** Scaled, a turn of the wheel would leap over rows. */
  #followWheel(event: WheelEvent): void {
    if (this.#scale === 1 || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    const unit = [1, ROW_HEIGHT, this.#room][event.deltaMode]!;
    this.scrollTo(this.top + event.deltaY * unit);
    this.#element!.scrollLeft += event.deltaX * unit;
  }
}
