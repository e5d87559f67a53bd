// Tells from a role's grants whether it is shown every table, every row or every trigger of a schema.
import type { Runner } from "../../sql/driver.ts";
import { isFault, isRefusal } from "../../sql/faults.ts";
import { raw } from "../../sql/fragment.ts";

const ON_SCHEMA = /^(GRANT|REVOKE) ([A-Z_, ]+) ON (?:\*|`((?:[^`]|``)*)`|"((?:[^"]|"")*)")\.\* (?:TO|FROM) /;
/** The privileges of which any one lets a role see such a thing. */
const SHOWN_BY = {
  tables: ["ALL PRIVILEGES", "SELECT", "INSERT", "UPDATE", "DELETE"],
  rows: ["ALL PRIVILEGES", "SELECT"],
  triggers: ["ALL PRIVILEGES", "TRIGGER"],
};

interface SchemaGrant {
  revoked: boolean;
  privileges: string[];
  /** Absent for every schema. */
  pattern?: string;
}

function parse(line: string): SchemaGrant[] {
  const [, verb, privileges, ticked, quoted] = ON_SCHEMA.exec(line) ?? [];
  if (!privileges) return [];
  const pattern = ticked?.replaceAll("``", "`") ?? quoted?.replaceAll('""', '"');
  return [{ revoked: verb === "REVOKE", privileges: privileges.split(/, ?/), pattern }];
}

/** A grant names its schemas as LIKE would. */
function fits(pattern: string, schema: string): boolean {
  const source = pattern.replace(/\\?[^]/gu, (part) => {
    if (part === "%") return ".*";
    return part === "_" ? "." : `\\u{${part.codePointAt(part[0] === "\\" && part.length > 1 ? 1 : 0)!.toString(16)}}`;
  });
  return new RegExp(`^${source}$`, "su").test(schema);
}

export class Grants {
  readonly #runner: Runner;
  #grants: SchemaGrant[] | undefined;

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  /** Unlike information_schema, SHOW GRANTS includes what comes through roles. */
  async #read(): Promise<SchemaGrant[]> {
    try {
      const { rows } = await this.#runner.run(raw("SHOW GRANTS"), { brief: true });
      return rows.flatMap(([line]) => parse(String(line)));
    } catch (error) {
      // A server that was started without grant tables lets everyone do everything.
      if (isFault(error, "read_only")) return [{ revoked: false, privileges: ["ALL PRIVILEGES"] }];
      if (isRefusal(error)) return [];
      throw error;
    }
  }

  async coverSchema(schema: string, things: keyof typeof SHOWN_BY): Promise<boolean> {
    const shows = ({ privileges }: SchemaGrant): boolean => privileges.some((name) => SHOWN_BY[things].includes(name));
    this.#grants ??= await this.#read();
    const own = this.#grants.filter(({ pattern }) => pattern !== undefined && fits(pattern, schema));
    const global = this.#grants.some((grant) => grant.pattern === undefined && shows(grant));
    if (global && !own.some((grant) => grant.revoked && shows(grant))) return true;
    // Of several patterns that fit, the server heeds only one.
    const granted = own.filter(({ revoked }) => !revoked);
    const byPattern = [...Map.groupBy(granted, ({ pattern }) => pattern).values()];
    return granted.length > 0 && byPattern.every((grants) => grants.some(shows));
  }
}
