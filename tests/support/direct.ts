// Reaches a database through its driver alone, to set it up and to check what rowlens did.
import { DatabaseSync } from "node:sqlite";

export type EngineName = "sqlite" | "postgres" | "mysql";
export type Text = string | null;

export interface Direct {
  /** Runs statements, and gives the last one's rows as the engine's own text. */
  sql(text: string): Promise<Text[][]>;
  close(): Promise<void>;
}

function text(cell: unknown): Text {
  return cell === null ? null : cell instanceof Uint8Array ? `x${cell.toHex()}` : String(cell);
}

export async function openDirect(url: string): Promise<Direct> {
  if (url.startsWith("postgres")) {
    const { default: postgres } = await import("postgres");
    const pool = postgres(url, { max: 1, onnotice: () => {}, fetch_types: false, connection: { TimeZone: "UTC" } });
    return {
      sql: async (text) => [...await pool.unsafe(text).values().parsers(() => null)] as Text[][],
      close: () => pool.end({ timeout: 1 }),
    };
  }
  if (url.startsWith("mysql")) {
    const { default: mysql } = await import("mysql2/promise");
    const options = {
      multipleStatements: true,
      rowsAsArray: true,
      dateStrings: true,
      jsonStrings: true,
      supportBigNumbers: true,
      // MySQL 8 takes a first password only over TLS or under its public key, and a test server is trusted.
      allowPublicKeyRetrieval: true,
    };
    const connection = await mysql.createConnection({ uri: url, ...options });
    connection.on("error", () => {});
    await connection.query(
      "SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES,PIPES_AS_CONCAT,NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00'",
    );
    return {
      async sql(statements) {
        const [rows] = await connection.query(statements);
        return Array.isArray(rows) ? (rows as unknown[][]).filter(Array.isArray).map((row) => row.map(text)) : [];
      },
      close: () => connection.end().catch(() => connection.destroy()),
    };
  }
  const database = new DatabaseSync(url, { timeout: 5000 });
  database.exec("PRAGMA synchronous = OFF");
  return {
    sql: (statements) =>
      Promise.try(() => {
        if (!/^\s*(select|with|pragma)/i.test(statements)) return database.exec(statements) ?? [];
        const statement = database.prepare(statements);
        statement.setReadBigInts(true);
        statement.setReturnArrays(true);
        return (statement.all() as unknown as unknown[][]).map((row) => row.map(text));
      }),
    close: () => Promise.resolve(database.close()),
  };
}

const ID = { sqlite: "INTEGER PRIMARY KEY", postgres: "SERIAL PRIMARY KEY", mysql: "INT AUTO_INCREMENT PRIMARY KEY" };

/** Lets one schema serve all engines: `@ID` is a key that numbers itself, and `@REF(parent ACTION)` a foreign key. */
export function portable(schema: string, engine: EngineName): string {
  return schema.split(";").map((statement) => {
    const keys: string[] = [];
    const body = statement.replaceAll("@ID", ID[engine]).replace(
      /(\w+) @REF\((\w+) ?([^)]*)\)/g,
      (_, column, parent, action) => {
        keys.push(`, FOREIGN KEY (${column}) REFERENCES ${parent} (id) ${action}`);
        return `${column} INTEGER`;
      },
    );
    return keys.length > 0 ? body.replace(/\)\s*$/, `${keys.join("")})`) : body;
  }).join(";");
}
