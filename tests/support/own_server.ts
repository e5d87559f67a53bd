import { findProgram, type Server, type ServerOptions, SERVERS } from "../../scripts/servers.ts";
import { Scratch } from "./scratch.ts";

export const SOAK = Boolean(Deno.env.get("ROWLENS_TEST_SOAK"));

/** A test that stops, kills or reconfigures a server, and so starts its own. */
export function onOwnServer(
  engine: keyof typeof SERVERS,
  name: string,
  body: (db: Scratch, server: Server) => Promise<void>,
  { options = () => ({}), ignore = false }: {
    options?: () => ServerOptions | Promise<ServerOptions>;
    ignore?: boolean;
  } = {},
): void {
  Deno.test({
    // The server is MariaDB whichever one the other tests use, so a run on MySQL 8 leaves these out.
    name: `${name} [${engine === "mysql" ? "mariadb" : engine}]`,
    ignore: ignore || !findProgram(SERVERS[engine].program),
    sanitizeOps: false,
    sanitizeResources: false,
  }, async () => {
    await using server = await SERVERS[engine].start(await options());
    await using db = await Scratch.create(engine, server.url);
    await body(db, server);
  });
}
