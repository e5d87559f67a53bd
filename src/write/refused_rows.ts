// Errors that are about single rows of input, which a write of many can report one by one.
import { hasCode, RowlensError } from "../base/errors.ts";

/** By the places of their inputs. */
export type RowErrors = Map<number, RowlensError>;

/** Thrown for the inputs that cannot be written as they are, by their places, before any of the others is. */
export class Refused extends Error {
  readonly errors: RowErrors;

  constructor(errors: RowErrors) {
    super("some rows were refused");
    this.errors = errors;
  }
}

/** An error that is about one row's values. Any other is thrown on. */
export function rowError(error: unknown): RowlensError {
  if (hasCode(error, "bad_value", "unknown_label", "ambiguous_label", "constraint", "not_found")) return error;
  if (error instanceof RowlensError && error.details.oneRow) return error;
  throw error;
}
