// A view's rows, read a page at a time. Only the pages near the screen are held.
import { batch, signal } from "@preact/signals";
import { ask } from "../data/api.ts";
import type { Request, RowsResult, Value } from "../data/types.ts";

const PAGE_ROWS = 100;
const MOST_PAGES = 12;
/** A scroll bar that is dragged passes many pages, and only the one where it rests is wanted. */
const REST_MS = 60;

export interface StoredRow {
  /** By expression. */
  values: Map<string, Value>;
  /** The expressions whose values the server cut short. */
  clipped?: string[];
}

interface Page {
  rows: StoredRow[];
  /** The token for the rows after these, if there are any. */
  next?: string;
  /** It is shown only until it has been read again. */
  isStale?: boolean;
}

function pageOf(row: number): number {
  return Math.floor(row / PAGE_ROWS);
}

export class RowPages {
  /** Undefined until the rows have been counted. */
  readonly total = signal<number | undefined>(undefined);
  /** How many rows are known to be there. */
  readonly seen = signal(0);
  readonly error = signal<Error | undefined>(undefined);
  readonly #pages = signal(new Map<number, Page>());
  readonly #loading = new Map<number, AbortController>();
  readonly #request: Request;
  readonly #fields: string[];
  #wanted = [0];
  #counting?: AbortController;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(request: Request, fields: string[]) {
    this.#request = request;
    this.#fields = fields;
  }

  at(row: number): StoredRow | undefined {
    return this.#pages.value.get(pageOf(row))?.rows[row % PAGE_ROWS];
  }

  /** Reads the pages that hold these rows, and stops reading others. */
  want(first: number, last: number): void {
    const start = pageOf(Math.max(first, 0));
    const wanted = Array.from({ length: pageOf(last) - start + 1 }, (_, i) => start + i);
    if (String(wanted) === String(this.#wanted)) return;
    const isNear = wanted.some((number) => this.#pages.peek().has(number));
    this.#wanted = wanted;
    this.#abort((number) => !wanted.includes(number));
    if (isNear) this.#loadWanted();
    else this.#timer = setTimeout(() => this.#loadWanted(), REST_MS);
  }

  /** Reads the rows and their count, again if they were read before. */
  refresh(): void {
    this.stop();
    const shown = [...this.#pages.peek()].filter(([number]) => this.#wanted.includes(number));
    this.#pages.value = new Map(shown.map(([number, { rows }]) => [number, { rows, isStale: true }]));
    this.#loadWanted();
  }

  stop(): void {
    this.#abort(() => true);
    this.#counting?.abort();
    this.#counting = undefined;
  }

  /** These rows, or fewer if the view ends before them. Those on screen are as they are shown. */
  async range(first: number, count: number): Promise<StoredRow[]> {
    const skipped = first % PAGE_ROWS;
    const rows: StoredRow[] = [];
    let page: Page | undefined;
    for (let number = pageOf(first); rows.length < skipped + count; number++) {
      page = this.#pages.peek().get(number) ?? await this.#read(number, page?.next);
      rows.push(...page.rows);
      if (page.rows.length < PAGE_ROWS) break;
    }
    return rows.slice(skipped, skipped + count);
  }

  #abort(isUnwanted: (number: number) => boolean): void {
    clearTimeout(this.#timer);
    for (const [number, abort] of this.#loading) {
      if (!isUnwanted(number)) continue;
      abort.abort();
      this.#loading.delete(number);
    }
  }

  #loadWanted(): void {
    this.error.value = undefined;
    for (const number of this.#wanted) {
      const page = this.#pages.peek().get(number);
      if ((!page || page.isStale) && !this.#loading.has(number)) this.#load(number);
    }
  }

  /** A token is quicker than an offset. An answer that the server's caps cut short is continued. */
  async #read(number: number, after: string | undefined, abort?: AbortSignal): Promise<Page> {
    const fields = this.#fields;
    const rows: StoredRow[] = [];
    do {
      const offset = after === undefined ? number * PAGE_ROWS : undefined;
      const request = { ...this.#request, fields, shape: "arrays", after, offset, limit: PAGE_ROWS - rows.length };
      const result: RowsResult = await ask(request, abort);
      for (const row of result.rows) rows.push({ values: new Map(fields.map((field, i) => [field, row[i]])) });
      if (result.clipped) rows.at(-1)!.clipped = fields.filter((_, i) => result.clipped!.includes(result.columns[i]!));
      after = result.next;
    } while (after !== undefined && rows.length < PAGE_ROWS);
    return { rows, next: after };
  }

  async #load(number: number): Promise<void> {
    const abort = new AbortController();
    this.#loading.set(number, abort);
    try {
      const page = await this.#read(number, this.#pages.peek().get(number - 1)?.next, abort.signal);
      if (!abort.signal.aborted) batch(() => this.#keep(number, page));
    } catch (error) {
      if (!abort.signal.aborted) this.error.value = error as Error;
    }
    if (!abort.signal.aborted) this.#loading.delete(number);
  }

  #keep(number: number, page: Page): void {
    const pages = [...new Map(this.#pages.peek()).set(number, page)];
    const nearest = pages.sort(([a], [b]) => Math.abs(a - number) - Math.abs(b - number)).slice(0, MOST_PAGES);
    this.#pages.value = new Map(nearest);
    const end = number * PAGE_ROWS + page.rows.length;
    const isLast = page.next === undefined && (page.rows.length > 0 || number === 0);
    if (page.rows.length > 0) this.seen.value = Math.max(this.seen.peek(), end);
    if (isLast) this.total.value = end;
    else if (!this.#counting) this.#count();
  }

  /** Counting can take far longer than reading a page, so it starts once there are rows on screen. */
  async #count(): Promise<void> {
    const abort = this.#counting = new AbortController();
    const counting = this.#request.op === "select" ? { op: "count" } : { limit: 0, total: true };
    try {
      const request = { ...this.#request, ...counting, order: undefined };
      const { count, total } = await ask<{ count?: number; total?: number }>(request, abort.signal);
      if (!abort.signal.aborted) this.total.value = count ?? total;
    } catch (error) {
      if (!abort.signal.aborted) this.error.value = error as Error;
    }
  }
}
