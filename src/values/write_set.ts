// A value for MySQL's SET, which would take a number for a bit mask, and respell the members.
import { badValue } from "../base/errors.ts";
import { suggest } from "../base/names.ts";

/** The set as the engine keeps it: each member once, in the order of its declaration. */
export function storedSet(text: string, members: readonly string[]): string {
  if (text === "") return text;
  const given = text.split(",");
  const unknown = given.find((member) => !members.includes(member));
  if (unknown !== undefined) {
    throw badValue(unknown, "is not one of the set's members", suggest(unknown, members));
  }
  return members.filter((member) => given.includes(member)).join(",");
}
