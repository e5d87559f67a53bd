// A foreign key's actions, read from its table's definition.

const ACTION = "CASCADE|SET NULL|SET DEFAULT|NO ACTION|RESTRICT";
const RULES = new RegExp(`\\)(?: ON DELETE (${ACTION}))?(?: ON UPDATE (${ACTION}))?,?$`);

/** The rules on delete and on update of a constraint, in the text of SHOW CREATE TABLE. Undefined if it is not there. */
export function keyRules(definition: string, constraint: string): [string, string] | undefined {
  const names = ["`", '"'].map((quote) => quote + constraint.replaceAll(quote, quote + quote) + quote);
  const starts = [...names, constraint].map((name) => `  CONSTRAINT ${name} FOREIGN KEY `);
  const line = definition.split("\n").find((line) => starts.some((start) => line.startsWith(start)));
  const rules = RULES.exec(line ?? "");
  return rules ? [rules[1] ?? "RESTRICT", rules[2] ?? "RESTRICT"] : undefined;
}
