/** What a write does with a row, by whether a stored one matches it. */
export const MODES = ["insert", "upsert", "update", "ensure"] as const;
export type Mode = typeof MODES[number];

/** Those that a table of `apply` or `copy` can have. */
export const SYNC_MODES = ["upsert", "ensure"] as const satisfies Mode[];
