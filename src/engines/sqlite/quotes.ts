// SQLite takes a "name" that it does not know for a string. Old views and triggers rely on that, so a file is opened
// with it allowed. A statement is spared it by backquotes, which only ever mean a name.

const QUOTED = /'[^']*'|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[^]*?(?:\*\/|$)|"([^"]*(?:""[^"]*)*)"/g;

/** The same statement, in which no name can become a string. */
export function withBackquotes(text: string): string {
  return text.replace(
    QUOTED,
    (whole, name?: string) => name === undefined ? whole : backquoted(name.replaceAll('""', '"')),
  );
}

export function backquoted(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}
