// Checks a value for MySQL's SET, which would take a number for a bit mask, and sort and respell the members.
import { badValue } from "../base/errors.ts";
import { suggest } from "../base/names.ts";

export function checkMembers(text: string, members: readonly string[]): void {
  if (text === "") return;
  const given = text.split(",");
  const unknown = given.find((member) => !members.includes(member));
  if (unknown !== undefined) {
    throw badValue(unknown, "is not one of the set's members", suggest(unknown, members));
  }
  const stored = members.filter((member) => given.includes(member)).join(",");
  if (stored === text) return;
  throw badValue(text, "is not how the set would keep it", `Give each member once, in the set's own order: ${stored}`);
}
