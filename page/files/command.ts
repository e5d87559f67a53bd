// A view as the command that prints its rows.
import type { View } from "../data/view.ts";

/** For a POSIX shell. zsh expands a word that starts with =. */
function shellWord(text: string): string {
  return /^(?!=)[\w.,=:/@+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function option(name: string, value: string | undefined): string[] {
  if (!value?.trim()) return [];
  return value.startsWith("-") ? [`--${name}=${value}`] : [`--${name}`, value];
}

export function commandOf({ target, where, search, order, fields }: View, databaseFlags: string[]): string {
  const words = search?.trim();
  const names = words ? [target!, words] : [target!];
  const options = [
    ...words ? ["--ignore-accents"] : [],
    ...option("where", where),
    ...option("order", order),
    ...option("fields", fields?.join(", ")),
    // The page shows every link by its label, and a command only when asked.
    "--all-links",
    ...databaseFlags,
  ];
  const rest = names.some((name) => name.startsWith("-")) ? [...options, "--", ...names] : [...names, ...options];
  return ["rowlens", words ? "search" : "select", ...rest].map(shellWord).join(" ");
}
