// The page's one way to the server.
import { signal } from "@preact/signals";
import { parseExact } from "./exact.ts";
import type { ErrorReport, Request } from "./types.ts";

const TOKEN = "rowlens token";

export class ApiError extends Error {
  readonly code: ErrorReport["code"] | "offline" | "unauthorized";
  readonly hint: string;
  readonly details: Record<string, unknown>;

  constructor(
    { code, message, hint, details = {} }:
      & Pick<ApiError, "code" | "message" | "hint">
      & Partial<Pick<ApiError, "details">>,
  ) {
    super(message);
    this.code = code;
    this.hint = hint;
    this.details = details;
  }
}

/** False from when the server could not be reached until it next answers. */
export const online = signal(true);

/** Goes up whenever rows may have changed, so that whatever shows them reads them again. */
export const dataVersion = signal(0);

export function dataChanged(): void {
  dataVersion.value++;
}

/** Moves the token out of the address, where it would be seen, copied and kept in the browser's history. */
export function takeToken(): void {
  const take = (): boolean => {
    const token = new URLSearchParams(location.hash.slice(1)).get("token");
    if (token === null) return false;
    localStorage.setItem(TOKEN, token);
    history.replaceState(null, "", location.pathname + location.search);
    return true;
  };
  take();
  // A new address for a tab that is open differs only after the #, and loads nothing.
  addEventListener("hashchange", () => take() && location.reload());
}

/** Sends a body, and gives the response if it is a success. */
export async function post(path: string, body: BodyInit, abort?: AbortSignal): Promise<Response> {
  const type = typeof body === "string" ? "application/json" : "application/octet-stream";
  const headers = { "Authorization": `Bearer ${localStorage.getItem(TOKEN) ?? ""}`, "Content-Type": type };
  let response: Response;
  try {
    response = await fetch(path, { method: "POST", headers, body, signal: abort });
  } catch (error) {
    if (abort?.aborted) throw error;
    online.value = false;
    const hint = "Check that rowlens ui is still running. Staged edits are kept in this tab.";
    throw new ApiError({ code: "offline", message: "the server cannot be reached", hint });
  }
  online.value = true;
  if (response.ok) return response;
  if (response.status === 401) {
    const hint = "Open the address that rowlens ui printed, in this tab. Staged edits are kept.";
    throw new ApiError({ code: "unauthorized", message: "this tab has no valid token", hint });
  }
  throw new ApiError((parseExact(await response.text()) as { error: ErrorReport }).error);
}

export async function resultOf<T>(response: Response): Promise<T> {
  return (parseExact(await response.text()) as { result: T }).result;
}

/** One request, as `stdio` takes it. Aborting it stops its statement in the database. */
export async function ask<T>(request: Request, abort?: AbortSignal): Promise<T> {
  return await resultOf<T>(await post("/api", JSON.stringify(request), abort));
}
