// What a write needs to know of the lists in its input. The work is in lists/, which loads only when one is named.
import type { RowlensError } from "../base/errors.ts";
import type { Fields } from "../base/pairs.ts";
import type { InputRow } from "../labels/clues.ts";
import type { Lens, List } from "../lens/lens.ts";
import type { Cell } from "../values/types.ts";
import type { PlanOptions } from "./plan.ts";
import type { Write } from "./write.ts";

/** A row that has been written or matched, and whose lists come next. */
export interface Owner {
  input: InputRow;
  id: Cell[] | undefined;
  isNew: boolean;
}

/** The write that the owners belong to. */
export interface OwnerContext {
  write: Write;
  lens: Lens;
  options: Pick<PlanOptions, "check" | "fromFile" | "notes"> & { createLinks?: boolean };
}

export interface ListOutcome {
  changed: Set<Owner>;
  /** If there are any, the caller must roll back. */
  errors: Map<Owner, RowlensError>;
}

/** One value of each row of input, which is for a list. */
export interface ListInput {
  list: List;
  write(context: OwnerContext, owners: readonly Owner[], outcome: ListOutcome): Promise<void>;
  /** Refuses an input that no row could take. */
  check(context: OwnerContext, input: InputRow): Promise<void>;
}

/** A record's own fields, and apart from them its lists, each with its value. */
export interface SplitRecord {
  fields: Fields;
  lists: { value: unknown; inputAt(at: number): ListInput }[];
}
