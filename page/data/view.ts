// What is on screen. It lives in the address, so that a view can be linked to and Back works.
import { signal } from "@preact/signals";
import { parseExact } from "./exact.ts";
import type { Request, Value } from "./types.ts";

export interface View {
  /** Absent for a target's rows. */
  screen?: "history" | "diagram";
  target?: string;
  where?: string;
  search?: string;
  order?: string;
  /** The grid's columns: fields, paths and list counts. Absent for the lens's own. */
  fields?: string[];
  /** The key of the row whose panel is open. */
  row?: Value[];
  /** The write whose diff the history shows. */
  write?: string;
}

const TEXTS = ["screen", "target", "where", "search", "order", "write"] as const;

function keyIn(text: string | null): Value[] | undefined {
  try {
    const key = parseExact(text ?? "null");
    return Array.isArray(key) ? key : undefined;
  } catch {
    return undefined;
  }
}

function viewInAddress(): View {
  const params = new URLSearchParams(location.search);
  const texts = Object.fromEntries(TEXTS.map((name) => [name, params.get(name) || undefined]));
  return { ...texts, fields: params.has("field") ? params.getAll("field") : undefined, row: keyIn(params.get("row")) };
}

export function addressOf(shown: View): string {
  const params = new URLSearchParams();
  for (const name of TEXTS) if (shown[name]) params.set(name, shown[name]);
  for (const field of shown.fields ?? []) params.append("field", field);
  if (shown.row) params.set("row", JSON.stringify(shown.row));
  return params.size > 0 ? `/?${params}` : "/";
}

export const view = signal<View>({});

export function followHistory(): void {
  view.value = viewInAddress();
  addEventListener("popstate", () => view.value = viewInAddress());
}

/** With `replace`, Back passes over the view that was there, as it should for each letter of a search. */
export function go(next: View, { replace = false } = {}): void {
  if (addressOf(next) === addressOf(view.value)) return;
  history[replace ? "replaceState" : "pushState"](null, "", addressOf(next));
  view.value = viewInAddress();
}

export function change(changes: View, options?: { replace: boolean }): void {
  go({ ...view.value, ...changes }, options);
}

/** The request for a view's rows, without its fields and its page. */
export function rowsRequest({ target, where, search, order }: View): Request {
  const words = search?.trim() ? { op: "search", words: search, ignoreAccents: true } : { op: "select" };
  return { ...words, target, where, order };
}

/** A field's name as a filter, a sort or a list of fields must spell it. */
export function quotedName(name: string): string {
  const isPlain = /^[A-Z_]\w*$/i.test(name) && !/^(null|true|false|not|case|interval|distinct)$/i.test(name);
  return isPlain ? name : `"${name.replaceAll('"', '""')}"`;
}
