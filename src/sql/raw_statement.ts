// A statement that a user wrote, parsed so that it can be checked and bound.
import type { Dialect } from "./dialect.ts";
import { render, Sql } from "./fragment.ts";
import { bindUntyped, NO_PARAMS, type Params, ParamSupply, Template } from "./placeholders.ts";
import { oneStatement } from "./read_only_check.ts";
import { type Token, tokenize } from "./tokens.ts";

export interface RawStatement {
  tokens: Token[];
  bind(params?: Params): Sql;
}

export function parseRaw(statement: string | Sql, dialect: Dialect): RawStatement {
  const tokens = oneStatement(
    tokenize(statement instanceof Sql ? render(statement, dialect).text : statement, dialect.lexicon),
  );
  if (statement instanceof Sql) return { tokens, bind: () => statement };
  const template = new Template(tokens);
  return {
    tokens,
    bind(params = NO_PARAMS) {
      const supply = new ParamSupply(params, new Set(template.names));
      const filled = template.fill(supply, bindUntyped);
      supply.finish();
      return filled;
    },
  };
}
