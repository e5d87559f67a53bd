// Each engine's way to spell a script, loaded without its driver.
import type { ScriptDialect, ScriptDialectName } from "../sql/script.ts";

const SCRIPTS: Record<ScriptDialectName, () => Promise<{ script: ScriptDialect }>> = {
  postgres: () => import("./postgres/script.ts"),
  mysql: () => import("./mysql/script.ts"),
  sqlite: () => import("./sqlite/script.ts"),
};

export async function scriptDialect(name: ScriptDialectName): Promise<ScriptDialect> {
  return (await SCRIPTS[name]()).script;
}
