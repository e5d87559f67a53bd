// Errors and notes as the page says them: a control in the place of a flag, and nothing of what only a flag can do.
import { QUOTED, rewritten, sentencesOf, type Wording } from "./wording.ts";

interface Control {
  label: string;
  /** What a person does with it. Only one that is set takes a value. */
  verb: "tick" | "choose" | "set";
  choices?: Record<string, string>;
}

function setting(label: string, choices?: Control["choices"]): Control {
  return { label, verb: "set", choices };
}

const CONTROLS = new Map<string, Control>([
  ["create-links", { label: "Add missing parents", verb: "tick" }],
  ["cascade", { label: "Delete what is under it", verb: "choose" }],
  ["force", { label: "Undo anyway", verb: "choose" }],
  ["ignore-extra", { label: "Ignore extra columns", verb: "tick" }],
  ["sheet", setting("Sheet")],
  ["skip", setting("Lines above the header")],
  ["skip-footer", setting("Footer rows")],
  ["null", setting("Text for NULL")],
  ["encoding", setting("Encoding")],
  ["match", setting("Match by")],
  ["date-order", setting("Date order", { dmy: "Day first", mdy: "Month first", ymd: "Year first" })],
  ["decimal-mark", setting("Decimal mark", { point: "Point", comma: "Comma" })],
  ["percent", setting("Percentages", { fraction: "Fractions", number: "Whole numbers" })],
  ["mode", setting("Mode", { upsert: "Add or update", update: "Only update", ensure: "Add the missing rows" })],
]);

/** Sentences that need more than their flags changed. */
const REWRITES: [RegExp, string][] = [
  [/^values lists the labels\. /, ""],
  [/ To move them, use merge\./, ""],
  [
    /^Rows whose key may be NULL can stay\. Pass --detach .*/s,
    "Say for each list whether to keep its rows or delete them.",
  ],
  [/^undo \d+ --force takes/, "--force takes"],
  [/ An earlier write can be undone by its id\.$/, " An earlier write may still be undone."],
  [/undo its undo by that one's id/, "undo its undo"],
  [/^history lists its writes\./, "History lists its writes."],
  [
    /^select lists the rows with their keys.*|.* search finds the row that has it.*/,
    "It may have been deleted. Reload the rows.",
  ],
  [/ To change that row, upsert with --match .*|, or change it with upsert and --match(?=\.)/, ""],
  [/Rename a column with --map \S+,/, "Rename the column in the file,"],
  [/,? or (?:pass|raise|use|change) --(?:rejects|no-check|timeout|raw|expect|allow-\w+|mixed-currencies)\b[^.]*/, ""],
  [/ If so, raise --max-rows\..*/, " If so, start rowlens ui with a higher --max-rows."],
  [/ To match letters with any accent, .*/, ""],
];

const FLAG = new RegExp(
  String.raw`${QUOTED}|(?:\b(pass|add|use) )?(?<![\w-])--([a-z][a-z-]*)(?:[ =]('[^']*'|[^\s,;]*[^\s,;.]))?`,
  "gi",
);

/** `said` is the verb before the flag, and `next` the word after it, which may be its value. */
function asControl({ label, verb, choices }: Control, said: string | undefined, next = ""): string {
  const name = `“${label}”`;
  const chosen = choices && Object.hasOwn(choices, next) ? `“${choices[next]}”` : undefined;
  const word = next === "N" ? "" : next;
  const value = choices ? chosen : said && verb === "set" && word;
  const rest = value ? ` to ${value}` : word && ` ${word}`;
  if (!said) return value ? `${name} set${rest}` : name + rest;
  return `${/^[A-Z]/.test(said) ? verb[0]!.toUpperCase() + verb.slice(1) : verb} ${name}${rest}`;
}

function withControls(text: string): { text: string; isOffered: boolean } {
  let isOffered = true;
  const changed = text.replace(FLAG, (whole, said?: string, flag?: string, next?: string) => {
    if (flag === undefined) return whole;
    const control = CONTROLS.get(flag);
    // The page is started by a command, whose flags stay flags.
    isOffered &&= control !== undefined || text.includes("rowlens ui");
    return control ? asControl(control, said, next) : whole;
  });
  return { text: changed, isOffered };
}

export const PAGE_WORDING: Wording = {
  advice(text) {
    const sentences = sentencesOf(rewritten(text, REWRITES)).map(withControls);
    return sentences.filter(({ isOffered }) => isOffered).map(({ text }) => text).join("").trim();
  },
  message: (text) => withControls(text).text,
};
