// The flags of import that the page has a control for.
import { QUOTED, withoutOptions } from "../editing/hint_for_page.ts";

export interface Setting {
  label: string;
  type: "text" | "number" | "checkbox" | "choice";
  /** Each value, and what it is called. */
  choices?: Record<string, string>;
  placeholder?: string;
}

/** What the controls hold, by the name that the request has for each. */
export type Chosen = Record<string, string | boolean | undefined>;

export const SETTINGS: Record<string, Setting> = {
  sheet: { label: "Sheet", type: "text", placeholder: "Automatic" },
  skip: { label: "Lines above the header", type: "number", placeholder: "Automatic" },
  skipFooter: { label: "Footer rows", type: "number", placeholder: "0" },
  null: { label: "Text for NULL", type: "text", placeholder: "Such as NA" },
  dateOrder: {
    label: "Date order",
    type: "choice",
    choices: { dmy: "Day first", mdy: "Month first", ymd: "Year first" },
  },
  decimalMark: { label: "Decimal mark", type: "choice", choices: { point: "Point", comma: "Comma" } },
  percent: { label: "Percentages", type: "choice", choices: { fraction: "Fractions", number: "Whole numbers" } },
  encoding: { label: "Encoding", type: "text", placeholder: "Automatic" },
  ignoreExtra: { label: "Ignore extra columns", type: "checkbox" },
  createLinks: { label: "Add missing parents", type: "checkbox" },
};

export const MODE: Setting = {
  label: "Mode",
  type: "choice",
  choices: {
    insert: "Add every row",
    upsert: "Add or update",
    update: "Only update",
    ensure: "Add the missing rows",
  },
};

export const MATCH: Setting = { label: "Match by", type: "choice" };

const BY_FLAG = new Map(
  Object.entries({ ...SETTINGS, mode: MODE, match: MATCH }).map((
    [name, setting],
  ) => [name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`), setting]),
);

/** Text in double quotes is the user's own, and is matched only to be passed over. */
const FLAG = new RegExp(
  String.raw`${QUOTED.source}|(?:\b(pass|add|use) )?(?<![\w-])--([a-z][a-z-]*)(?:[ =]('[^']*'|[^\s,;]*[^\s,;.]))?`,
  "gi",
);

function asControl({ label, type, choices }: Setting, verb: string | undefined, next: string | undefined): string {
  const name = `“${label}”`;
  const value = choices
    ? Object.hasOwn(choices, next ?? "") && `“${choices[next!]}”`
    : verb && type !== "checkbox" && next;
  const rest = value ? ` to ${value}` : next && next !== "N" ? ` ${next}` : "";
  if (!verb) return value ? `${name} set${rest}` : name + rest;
  const action = type === "checkbox" ? "tick" : "set";
  return `${/^[A-Z]/.test(verb) ? action[0]!.toUpperCase() + action.slice(1) : action} ${name}${rest}`;
}

/** Hints that take more than a flag's name to put in the page's words. */
const REWORDED: [RegExp, string][] = [
  [/, or pass --rejects .*/, " in the file and choose it again, or change the settings above."],
  [/Rename a column with --map \S+/, "Rename the column in the file,"],
  [/upsert with --match on the unique field/, "use --mode upsert, with --match on the unique field"],
  [/^values lists the labels\. /, ""],
];

/** A hint or a note with controls in the place of flags. What only a flag can do is left unsaid. */
export function forPage(text: string): string {
  const offered = REWORDED.reduce((text, [part, words]) => text.replace(part, words), text);
  return withoutOptions(offered.replace(FLAG, (whole, verb?: string, flag?: string, next?: string) => {
    const setting = BY_FLAG.get(flag ?? "");
    return setting ? asControl(setting, verb, next) : whole;
  }));
}
