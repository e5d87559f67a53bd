// How an engine picks out rows of a table that has no key.
import type { Sql } from "./fragment.ts";

/** An address holds only until its row is changed or its transaction ends, so it is never saved. */
export interface RowAddresses {
  /** A row's address, in a statement that knows the table by its own name. */
  address: Sql;
  /** Equal rows have one address, and finding it takes a scan. */
  shared: boolean;
  /** INSERT can return the address. */
  returned: boolean;
  /** Tests that a row is at one of these addresses. */
  among(addresses: readonly string[]): Sql;
  /** Statements that delete one row for each entry. The last does the deleting. Every such row meets `narrowing`. */
  deleteEach(addresses: readonly string[], narrowing: Sql[]): Sql[];
}
