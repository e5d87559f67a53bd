// Roles with few grants, and connections as them.
import { parseAddress } from "../../../src/connection/address.ts";
import { Connection } from "../../../src/connection/connection.ts";
import type { Scratch } from "../../support/scratch.ts";

/** The URL of a new role with these grants. */
export async function roleWith(db: Scratch, ...grants: string[]): Promise<string> {
  const role = `r${crypto.randomUUID().slice(0, 8)}`;
  await db.sql(`CREATE USER ${role} IDENTIFIED BY 'p'`);
  db.stack.defer(async () => void await db.sql(`DROP USER ${role}`));
  for (const grant of grants) await db.sql(`GRANT ${grant} TO ${role}`);
  return db.url.replace(/\/\/[^@]*/, `//${role}:p`);
}

export async function connectionTo(db: Scratch, url = db.url): Promise<Connection> {
  const connection = await new Connection(parseAddress(url), { hooks: [] }).open();
  db.stack.defer(() => connection.close());
  return connection;
}

export async function isMariadb(db: Scratch): Promise<boolean> {
  return (await db.value("SELECT VERSION()"))!.includes("MariaDB");
}
