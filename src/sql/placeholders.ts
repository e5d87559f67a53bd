// Finds the placeholders in raw SQL, and gives each its value.
import { counted, quoted, RowlensError } from "../base/errors.ts";
import { isJsonText, Json, parseJson } from "../base/json.ts";
import { suggest } from "../base/names.ts";
import { splitPair } from "../base/pairs.ts";
import { isInt64 } from "../values/decimal.ts";
import { inputText } from "../values/write.ts";
import { join, param, raw, Sql, sql } from "./fragment.ts";
import { type Token, unquote } from "./tokens.ts";

/** Values for placeholders: a list for `?`, names for `:name`, or both. */
export interface Params {
  positional: readonly unknown[];
  named: ReadonlyMap<string, unknown>;
  /** Strings were typed on a command line, where `name=V` may be a named value or just text. */
  typed?: boolean;
}

export const NO_PARAMS: Params = { positional: [], named: new Map() };

/** Hands out each placeholder's value, and checks at the end that none was left over. */
export class ParamSupply {
  readonly #positional: unknown[];
  readonly #named: Map<string, unknown>;
  readonly #used = new Set<number>();
  #next = 0;

  /** `names` are the named placeholders in use. A typed `name=V` is named only if it is one of them. */
  constructor({ positional, named, typed }: Params, names: ReadonlySet<string>) {
    this.#named = new Map(named);
    this.#positional = positional.filter((value) => {
      const pair = typed && typeof value === "string" ? splitPair(value) : undefined;
      if (!pair || !names.has(pair.name)) return true;
      this.#named.set(pair.name, pair.json ? parseParam(pair.name, pair.text) : pair.text);
      return false;
    });
  }

  at(index: number): unknown {
    if (index < 0 || index >= this.#positional.length) {
      const given = counted(this.#positional.length, "value");
      throw new RowlensError(
        "usage",
        `placeholder ${index + 1} has no value: ${given} given`,
        "Add a --param for each.",
      );
    }
    this.#used.add(index);
    return this.#positional[index];
  }

  next(): unknown {
    return this.at(this.#next++);
  }

  rest(): unknown[] {
    return this.#positional.slice(this.#next).map(() => this.next());
  }

  named(name: string): unknown {
    if (this.#named.has(name)) return this.#named.get(name);
    const others = this.#named.size > 0 ? ` ${suggest(name, [...this.#named.keys()])}` : "";
    throw new RowlensError("usage", `placeholder ${quoted(name)} has no value`, `Pass --param ${name}=VALUE.${others}`);
  }

  finish(): void {
    const extra = this.#positional.length - this.#used.size;
    if (extra === 0) return;
    const hint = "Remove it, or add a ? or :name for it outside quotes.";
    throw new RowlensError("usage", `${counted(extra, "parameter")} left over, with no placeholder to fill`, hint);
  }
}

function parseParam(name: string, text: string): unknown {
  if (isJsonText(text)) return parseJson(text);
  throw new RowlensError("usage", `${name}:= is not followed by JSON`, `For text, write ${name}=TEXT.`);
}

type Piece = string | { name: string } | { index: number } | { take: "next" | "rest" };

function findPlaceholders(tokens: readonly Token[]): Piece[] {
  const pieces: Piece[] = [];
  let brackets = 0;
  for (let i = 0; i < tokens.length; i++) {
    const { kind, text } = tokens[i]!;
    const before = tokens[i - 1];
    const after = tokens[i + 1];
    const attached = before?.kind === "word" || before?.kind === "identifier";
    if (kind === "symbol" && text === "[") brackets++;
    if (kind === "symbol" && text === "]") brackets--;
    if (kind !== "symbol") pieces.push(text);
    else if (text === "?" && after?.text === "?") {
      // Outside (??), a doubled question mark is PostgreSQL's ? operator.
      pieces.push(before?.text === "(" && tokens[i + 2]?.text === ")" ? { take: "rest" } : "?");
      i++;
    } else if (text === "?") pieces.push({ take: "next" });
    else if (text === "$" && !attached && after?.kind === "word") {
      pieces.push(/^\d+$/.test(after.text) ? { index: Number(after.text) - 1 } : { name: after.text });
      i++;
    } else if (text === ":" && !(attached && brackets > 0) && after && /^[\p{L}_"]/u.test(after.text)) {
      pieces.push({ name: unquote(after) });
      i++;
    } else pieces.push(text);
  }
  return pieces;
}

/** Binds the placeholders in pieces of raw SQL: `?`, `(??)`, `$1`, `:name`, `:"a name"` and `$name`. */
export class Template {
  readonly #pieces: Piece[];

  constructor(tokens: readonly Token[]) {
    this.#pieces = findPlaceholders(tokens);
  }

  get names(): string[] {
    return this.#pieces.flatMap((piece) => typeof piece === "object" && "name" in piece ? [piece.name] : []);
  }

  fill(supply: ParamSupply, bind: (value: unknown) => Sql): Sql {
    return join(
      this.#pieces.map((piece) => {
        if (typeof piece === "string") return raw(piece);
        if ("name" in piece) return bind(supply.named(piece.name));
        if ("index" in piece) return bind(supply.at(piece.index));
        if (piece.take === "next") return bind(supply.next());
        const rest = supply.rest();
        return rest.length === 0 ? sql`NULL` : join(rest.map(bind));
      }),
      "",
    );
  }
}

/** Binds a value where no column gives it a type. */
export function bindUntyped(value: unknown): Sql {
  if (value instanceof Sql) return value;
  if (value === null || value instanceof Uint8Array) return param(value);
  if (value === undefined) throw new RowlensError("usage", "a parameter is undefined", "Pass null for SQL NULL.");
  if (typeof value === "boolean") return param(value ? 1n : 0n);
  if (typeof value === "number") return param(Number.isSafeInteger(value) ? BigInt(value) : value);
  const text = inputText(value);
  const integer = typeof value === "bigint" || (value instanceof Json && value.text === text);
  return param(integer && isInt64(text) ? BigInt(text) : text);
}
