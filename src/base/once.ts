/** Runs work when it is first wanted. A failure is not kept, since its cause may pass. */
export function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: T | undefined;
  return async () => result ??= await work();
}
