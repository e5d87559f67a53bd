// Names with their values, as they come from a command line, an object or a file.

/** Names with their values, as pairs, a JSON object or a file's row give them. */
export interface Fields {
  names: string[];
  values: unknown[];
  /** Strings are text to convert by the column's type, not JSON strings. The two differ for JSON columns. */
  textual: boolean;
}

/** Fields that were typed as `name=text` pairs. */
export class Pairs implements Fields {
  readonly names: string[] = [];
  readonly values: unknown[] = [];
  readonly textual = true;
}

/** The parts of `name=text` or `name:=JSON`. */
export function splitPair(word: string): { name: string; json: boolean; text: string } | undefined {
  const [, name, colon, text] = /^(.+?)(:?)=(.*)$/s.exec(word) ?? [];
  return name === undefined ? undefined : { name, json: colon === ":", text: text! };
}

/** The same fields, with their strings read as text if the request says so. */
export function readAs(fields: Fields, { textual }: { textual?: boolean }): Fields {
  return textual ? { ...fields, textual } : fields;
}

export function fieldsOf(record: Record<string, unknown>): Fields {
  const names = Object.keys(record).filter((name) => record[name] !== undefined);
  return { names, values: names.map((name) => record[name]), textual: false };
}
