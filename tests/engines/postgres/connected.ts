// A connection to a test's database, below the library.
import { parseAddress } from "../../../src/connection/address.ts";
import { Connection, type ConnectionOptions } from "../../../src/connection/connection.ts";
import type { Scratch } from "../../support/scratch.ts";

export async function connected(db: Scratch, url = db.url, options?: Partial<ConnectionOptions>): Promise<Connection> {
  const connection = await new Connection(parseAddress(url), { hooks: [], ...options }).open();
  db.stack.defer(() => connection.close());
  return connection;
}

/** Makes a role with these grants, and gives an address that acts as it. */
export async function urlOfRole(db: Scratch, grants: string): Promise<string> {
  const role = `${db.name}_role`;
  await db.sql(`CREATE ROLE ${role}`);
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  await db.sql(grants.replaceAll("@ROLE", role));
  return `${db.url}?options=-c%20role=${role}`;
}
