// The questions that `rowlens init` asks in a terminal.
import { confirm, intro, isCancel, log, multiselect, note, outro, password, text } from "@clack/prompts";
import { RowlensError } from "../base/errors.ts";
import { PROFILE_NAME } from "../connection/config.ts";
import { visible } from "../formats/escape.ts";

function cancelled(): RowlensError {
  return new RowlensError(
    "usage",
    "init was cancelled, and nothing was written",
    "Run it again, or answer with flags: see init --help.",
  );
}

function answered<T>(answer: T): Exclude<T, symbol> {
  if (isCancel(answer)) throw cancelled();
  return answer as Exclude<T, symbol>;
}

export function greet(): void {
  intro("rowlens init");
}

type Open<T> = (db: string, password?: string) => Promise<T>;

async function openAskingPassword<T>(db: string, open: Open<T>): Promise<T> {
  try {
    return await open(db);
  } catch (error) {
    if (!(error instanceof RowlensError && /password|access denied/i.test(error.message))) throw error;
    return await open(db, answered(await password({ message: "Password?" })));
  }
}

/** Asks for a database until `open` succeeds on it. A password is asked for apart, so that it is never shown. */
export async function askDatabase<T>(open: Open<T>): Promise<T> {
  while (true) {
    const db = answered(
      await text({
        message: "Which database? Leave out the password.",
        placeholder: "postgres://user@host/db, mysql://user@host/db, or a SQLite file",
        validate: (value) => value?.trim() ? undefined : "Give a URL or a path.",
      }),
    ).trim();
    try {
      return await openAskingPassword(db, open);
    } catch (error) {
      if (!(error instanceof RowlensError) || error.message === cancelled().message) throw error;
      log.error(visible(error.message) + `\n${error.hint}`);
    }
  }
}

export async function askTables(names: string[]): Promise<string[]> {
  const options = names.map((value) => ({ value, label: visible(value) }));
  return answered(
    await multiselect({
      message: "Which tables get a spec? Space toggles one, a toggles all.",
      options,
      initialValues: names,
      maxItems: 15,
    }),
  );
}

export async function askProfile(fallback: string): Promise<string> {
  const validate = (value?: string): string | undefined =>
    !value || PROFILE_NAME.test(value) ? undefined : "Use letters, digits, _ and -.";
  return answered(
    await text({ message: "A name for this profile?", placeholder: fallback, defaultValue: fallback, validate }),
  );
}

export async function confirmSummary(lines: string[]): Promise<void> {
  note(lines.map(visible).join("\n"), "Summary");
  if (!answered(await confirm({ message: "Write these files?" }))) throw cancelled();
  outro("Writing.");
}
