// `rowlens demo`: a sample database with specs, and a short tour of it.
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { DatabaseSync } from "node:sqlite";
import changes from "../../specs/demo/changes.jsonl" with { type: "text" };
import hires from "../../specs/demo/hires.csv" with { type: "text" };
import rows from "../../specs/demo/rows.sql" with { type: "text" };
import schema from "../../specs/demo/schema.sql" with { type: "text" };
import directory from "../../specs/directory.yaml" with { type: "text" };
import payroll from "../../specs/payroll.yaml" with { type: "text" };
import phones from "../../specs/phones.yaml" with { type: "text" };
import staff from "../../specs/staff.yaml" with { type: "text" };
import { writeWholeFile } from "../base/atomic_file.ts";
import { fileError, RowlensError } from "../base/errors.ts";
import { shellWord } from "../base/shell.ts";
import { SCHEMA_FILE, specSchemaText } from "../spec/spec_schema.ts";
import type { Invocation } from "./command.ts";
import { writeOut } from "./terminal.ts";

/** Marks the file as the demo's, which may be made anew. */
const APPLICATION_ID = 0x726f776c;

const TOUR = [
  "select employee department=Sales --fields name,job,office,manager",
  "update employee --key 4 department=Research office=Osaka",
  "get employee 4 --fields name,department,department_id,office",
];

function isDemo(path: string): boolean {
  let database: DatabaseSync | undefined;
  try {
    database = new DatabaseSync(path, { readOnly: true });
    return database.prepare("PRAGMA application_id").get()?.application_id === APPLICATION_ID;
  } catch {
    return false;
  } finally {
    database?.close();
  }
}

function makeDatabase(path: string, statements: string): void {
  if (existsSync(path) && !isDemo(path)) {
    throw new RowlensError("usage", `${path} is there already, and is not the demo's`, "Name another folder.");
  }
  const fresh = `${path}.new`;
  rmSync(fresh, { force: true });
  const database = new DatabaseSync(fresh);
  database.exec(`PRAGMA application_id = ${APPLICATION_ID}; BEGIN; ${statements} COMMIT`);
  database.close();
  renameSync(fresh, path);
}

/** In a clone, nothing is installed yet. A task sets INIT_CWD, and so does npm, whose package has no main.ts. */
function programName(): string {
  return process.env.INIT_CWD && process.argv[1]?.endsWith("main.ts") ? "deno task start" : "rowlens";
}

export async function demo({ words: [folder = "demo"], rerun }: Invocation): Promise<number> {
  const database = join(folder, "demo.db");
  const specs = {
    "staff.yaml": staff,
    "payroll.yaml": payroll,
    "phones.yaml": phones,
    "directory.yaml": directory,
    [SCHEMA_FILE]: specSchemaText(),
  };
  const files = {
    "rowlens.yaml": "allLinks: true\nprofiles:\n  demo: demo.db\n",
    "hires.csv": hires,
    "changes.jsonl": changes,
    ...Object.fromEntries(Object.entries(specs).map(([name, text]) => [join("specs", name), text])),
  };
  try {
    mkdirSync(join(folder, "specs"), { recursive: true });
    makeDatabase(database, `${schema} ${rows}`);
    // The examples of copying and cloning need a database to fill.
    makeDatabase(join(folder, "empty.db"), schema);
    // A file that is there may have been edited.
    for (const [name, text] of Object.entries(files)) {
      if (!existsSync(join(folder, name))) writeWholeFile(join(folder, name), text);
    }
  } catch (error) {
    throw fileError("write the demo to", dirname(database), error);
  }
  await writeOut(
    `Made ${database}, with specs in ${join(folder, "specs")}. Run rowlens in that folder, or pass --db ${database}.\n`,
  );
  for (const line of TOUR) {
    await writeOut(`\n$ rowlens ${line}\n`);
    await rerun([
      "--db",
      `sqlite:${database}`,
      "--specs",
      join(folder, "specs"),
      "--no-history",
      "--format",
      "table",
      ...line.split(" "),
    ]);
  }
  const flags = `--config ${shellWord(join(folder, "rowlens.yaml"))} --specs ${shellWord(join(folder, "specs"))}`;
  await writeOut(`\nTo browse and edit it in a web page: ${programName()} ui ${flags}\n`);
  return 0;
}
