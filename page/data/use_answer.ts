import { useLayoutEffect, useState } from "preact/hooks";
import { ask, dataVersion } from "./api.ts";
import type { Request } from "./types.ts";

export interface Answer<T> {
  /** The latest result. While rows are read again after a write, it is the one before. */
  result?: T;
  error?: Error;
  loading: boolean;
  retry(): void;
}

/** Asks whenever the request or the data changes, and drops a request that is no longer wanted. */
export function useAnswer<T>(request: Request | undefined): Answer<T> {
  const text = request && JSON.stringify(request);
  const [tries, setTries] = useState(0);
  const asked = `${dataVersion.value} ${tries}`;
  const [state, setState] = useState<{ text?: string; asked?: string; result?: T; error?: Error }>({});
  // An ordinary effect would hold the request back until the next paint.
  useLayoutEffect(() => {
    if (!request) return;
    const abort = new AbortController();
    const settle = (outcome: { result?: T; error?: Error }): void => {
      if (!abort.signal.aborted) setState({ text, asked, ...outcome });
    };
    ask<T>(request, abort.signal).then((result) => settle({ result }), (error) => settle({ error }));
    return () => abort.abort();
  }, [text, asked]);
  const isOwn = state.text === text;
  const isLatest = isOwn && state.asked === asked;
  return {
    result: isOwn ? state.result : undefined,
    error: isLatest ? state.error : undefined,
    loading: request !== undefined && !isLatest,
    retry: () => setTries(tries + 1),
  };
}
