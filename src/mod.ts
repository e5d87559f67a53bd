/**
 * Reads and writes rows in PostgreSQL, MySQL and SQLite, with foreign keys as labels. Start with {@link connect}.
 *
 * @module
 */
export type { Hooks, StatementEvent } from "./connection/hooks.ts";
export { type ErrorCode, RowlensError } from "./base/errors.ts";
export { Cursor } from "./library/cursor.ts";
export { connect, type ConnectOptions, Database, type Parts, type Prepared, type Source } from "./library/database.ts";
export type { Data, Row, Target } from "./library/door.ts";
export { Lens } from "./library/lens.ts";
export type * from "./library/options.ts";
export { Result } from "./library/result.ts";
export { identifier, raw, sql } from "./library/sql.ts";
export type * from "./library/sync_options.ts";
export { type HashOptions, TableHash } from "./library/table_hash.ts";
export type { Description, FieldFacts, LinkFacts } from "./read/description.ts";
export type { Sql } from "./sql/fragment.ts";
export { Json } from "./base/json.ts";
