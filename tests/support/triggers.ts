import type { Scratch } from "./scratch.ts";

/** Makes a trigger for each row. `event` is such as `AFTER INSERT ON t`. */
export function trigger(db: Scratch, event: string, body: string): Promise<unknown> {
  const name = `g${crypto.randomUUID().slice(0, 8)}`;
  return db.sql(db.pick({
    postgres: `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$;
      CREATE TRIGGER ${name} ${event} FOR EACH ROW EXECUTE FUNCTION ${name}()`,
    other: `CREATE TRIGGER ${name} ${event} FOR EACH ROW BEGIN ${body}; END`,
  }));
}
