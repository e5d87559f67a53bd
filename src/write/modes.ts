/** What a write does with a row, by whether a stored one matches it. */
export const MODES = ["insert", "upsert", "update", "ensure"] as const;
export type Mode = typeof MODES[number];
