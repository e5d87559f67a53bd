// The error for a path that another program would have read from another folder.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Address } from "../../sql/driver.ts";
import { cannotConnect } from "../../sql/faults.ts";

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** SQLAlchemy, Django and Doctrine read `sqlite:///dev.db` from the project's folder, and Prisma reads from its schema's. */
export function refuseMisplaced(path: string, options: Address["options"]): void {
  const relative = path.replace(/^\/(%kernel\.project_dir%\/)?/, "");
  const found = [join(relative), join("prisma", relative)].find(isFile);
  if (found === undefined) return;
  const address = `sqlite:${found}${options.mode === "ro" ? "?mode=ro" : ""}`;
  const hint = `The working folder has ${found}. To open that, give the database as ${address}`;
  throw cannotConnect(path, "there is no such SQLite file", hint);
}
