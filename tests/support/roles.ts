import type { Scratch } from "./scratch.ts";

/** Makes a role with these grants, such as `SELECT ON t`, and gives its URL. */
export async function roleWith(db: Scratch, ...grants: string[]): Promise<string> {
  const role = `r${crypto.randomUUID().slice(0, 8)}`;
  const isPostgres = db.engine === "postgres";
  await db.sql(isPostgres ? `CREATE ROLE ${role} LOGIN PASSWORD 'p'` : `CREATE USER ${role} IDENTIFIED BY 'p'`);
  db.stack.defer(async () => void await db.sql(`${isPostgres ? `DROP OWNED BY ${role}; ` : ""}DROP USER ${role}`));
  for (const grant of grants) await db.sql(`GRANT ${grant} TO ${role}`);
  return db.url.replace(/\/\/[^@]*/, `//${role}:p`);
}
