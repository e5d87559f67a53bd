// What the help puts together: commands and flags, by their purpose.

export const COMMAND_GROUPS: Record<string, string[]> = {
  "Read": ["select", "count", "exists", "get", "show", "values", "search"],
  "Write": ["insert", "update", "delete", "merge", "upsert", "ensure", "batch"],
  "Take back": ["undo", "history"],
  "Files": ["export", "import"],
  "Keep in step": ["pull", "diff", "apply", "copy"],
  "Look around": ["tables", "describe", "check", "ping"],
  "Tables as maps": ["hash-get", "hash-set", "hash-delete", "hash-exists", "hash-keys", "hash-dump", "hash-clear"],
  "Raw SQL": ["query", "execute"],
  "Page, servers": ["ui", "mcp", "stdio", "serve"],
  "Set up": ["demo", "init", "completions"],
};

export function purposeOf(command: string): string | undefined {
  return Object.keys(COMMAND_GROUPS).find((purpose) => COMMAND_GROUPS[purpose]!.includes(command));
}

export function inHelpOrder<T extends { name: string }>(commands: readonly T[]): T[] {
  const names = Object.values(COMMAND_GROUPS).flat();
  return commands.toSorted((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
}

const FLAG_GROUPS: Record<string, string> = {
  "Which rows:": "key where whereSql param all form limit offset after",
  "What to show:": "fields group having order distinct raw uniqueLabels total sql returning",
  "Reading the file:":
    "inputFormat encoding sheet skip skipFooter null emptyRows rowsAt dateOrder centuryFrom decimalMark percent mixedCurrencies epoch jsonText",
  "Layout:":
    "shape by as names envelope noHeader delimiter quote noFormulaGuard bom noDropDowns totals recordTag indent",
  "Safety:": "dryRun maxRows expect undo allowNontransactional",
};

/** In the order of the help. */
export const FLAG_HEADINGS = ["Options:", ...Object.keys(FLAG_GROUPS)];

/** A command that takes a file reads it by the flags with which others lay one out. */
export function flagHeading(name: string, { readsFile }: { readsFile: boolean }): string {
  const heading = FLAG_HEADINGS.find((heading) => FLAG_GROUPS[heading]?.split(" ").includes(name)) ?? "Options:";
  return readsFile && (heading === "Layout:" || name === "fields") ? "Reading the file:" : heading;
}

/** The help that fits a small screen. */
export function overview(description: string): string {
  const groups = Object.entries(COMMAND_GROUPS).map(([purpose, names]) =>
    `  ${purpose.padEnd(16)}${names.join(", ").replace(/(.{1,59})(?: |$)/g, `$1\n${" ".repeat(18)}`).trimEnd()}`
  );
  return `Usage: rowlens COMMAND [--db URL] [--format FORMAT] [--output FILE] ...
${description}

${groups.join("\n")}

Examples:
  rowlens demo
  rowlens --db demo/demo.db select employee department=Sales

rowlens COMMAND --help explains one command.
rowlens --help-all sums up each, and lists the flags that they all take.
`;
}
