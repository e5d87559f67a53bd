// Tells what a piece of raw SQL would do, and refuses what the call does not allow.
import { RowlensError } from "../base/errors.ts";
import { significant, type Token, unquote, wordOf } from "./tokens.ts";

const READ_STARTS = /^(select|with|values|table|show|explain|describe|desc|pragma)$/;
const WRITE_WORDS = /^(insert|update|delete|merge|replace|into|create|drop|alter|truncate|execute|call|lock)$/;
const TRANSACTION_STARTS = /^(begin|start|commit|end|rollback|abort|savepoint|release|xa)$/;

/** Functions that have effects, or read the server's files, even in a read-only transaction. */
const EFFECTS = new RegExp(
  "^(set_config|setval|nextval|setseed|txid_current|dblink\\w*|lo_\\w+|lowrite|(query|cursor)_to_xml\\w*|ts_stat|ts_rewrite|" +
    "pg_(terminate|cancel|signal)_backend|pg_(try_)?advisory\\w+|pg_notify|pg_reload_conf|pg_rotate_logfile\\w*|" +
    "pg_(read|read_binary|stat)_file\\w*|pg_file_\\w+|pg_ls_\\w+|pg_\\w*(reset|replication|backup|wal_replay|logical)\\w*|" +
    "pg_(switch_wal|promote|create_restore_point|import_system_collations)|(brin|gin)_\\w*(summarize|clean)\\w*|" +
    "load_file|get_lock|release_(all_)?locks?|sys_(exec|eval)|load_extension|fts3_tokenizer|pragma_optimize)$",
);

/** Pragmas that only report, whatever is in their brackets. */
const REPORTS = /^(table_(x?info|list)|index_(x?info|list)|foreign_key_(list|check)|(integrity|quick)_check)$/;
/** Pragmas that report when given no value. */
const SETTINGS = new RegExp(
  "^((user|schema|data)_version|application_id|journal_mode|encoding|foreign_keys|page_(count|size)|freelist_count|" +
    "(database|collation|function|module|pragma)_list|compile_options|synchronous|auto_vacuum|cache_size|busy_timeout)$",
);

/** MySQL runs what is in such a comment, or takes it as a setting. */
function isActiveComment({ kind, text }: Token): boolean {
  return kind === "comment" && /^\/\*(M?!|\+)/.test(text);
}

function refuse(reason: string, hint = "To change data, use execute."): never {
  throw new RowlensError("forbidden", `a query only reads, and this one ${reason}`, hint);
}

/** The statement without its closing semicolon. Refuses none, and more than one. */
export function oneStatement(tokens: readonly Token[]): Token[] {
  const code = significant(tokens);
  while (code.at(-1)?.text === ";") code.pop();
  if (code.length === 0 && !tokens.some(isActiveComment)) {
    throw new RowlensError("usage", "the SQL is empty", "Give one statement.");
  }
  const routine = wordOf(code[0]) === "create" && code.some((token) => wordOf(token) === "begin") &&
    wordOf(code.at(-1)) === "end";
  if (!routine && code.some(({ text }) => text === ";")) {
    const hint = "Send one statement a call. To run several in one transaction, use batch.";
    throw new RowlensError("forbidden", "the SQL has more than one statement", hint);
  }
  return tokens.slice(0, Math.max(tokens.lastIndexOf(code.at(-1)!), tokens.findLastIndex(isActiveComment)) + 1);
}

/** Refuses raw SQL that could change anything. The engine's own read-only mode stands behind this. */
export function screenRead(tokens: readonly Token[]): void {
  if (tokens.some(isActiveComment)) {
    refuse("has a comment that the server would act on");
  }
  const code = significant(tokens);
  const start = wordOf(code.find(({ text }) => text !== "("));
  if (!READ_STARTS.test(start)) {
    const hint = WRITE_WORDS.test(start) ? undefined : "Start it with SELECT or WITH. If it changes data, use execute.";
    refuse(`starts with ${start.toUpperCase() || code[0]?.text}`, hint);
  }
  if (start === "pragma") return screenPragma(code.slice(code[2]?.text === "." ? 3 : 1));
  code.forEach((token, i) => {
    const word = wordOf(token);
    const before = code[i - 1];
    const after = code[i + 1];
    const named = before?.text === "." && /^[^\d]/.test(code[i - 2]?.text ?? "") || wordOf(before) === "as";
    const textFunction = /^(insert|replace|truncate)$/.test(word) && after?.text === "(";
    if (WRITE_WORDS.test(word) && !textFunction && !(named && word !== "into") && start !== "show") {
      refuse(`has ${word.toUpperCase()} in it`);
    }
    const name = token.kind === "string" ? "" : unquote(token).toLowerCase();
    if (EFFECTS.test(name) && (after?.text === "(" || before?.text === "." || name.startsWith("pragma"))) {
      refuse(`calls ${name}`);
    }
    if (word === "u" && after?.text === "&" && code[i + 2]?.kind === "identifier") refuse("hides a name in escapes");
  });
}

function isOneExpression(tokens: readonly Token[]): boolean {
  let depth = 0;
  for (const { text } of significant(tokens)) {
    if (text === "(" || text === "[") depth++;
    if (text === ")" || text === "]") depth--;
    if (depth < 0 || (depth === 0 && text === ",")) return false;
  }
  return depth === 0;
}

/** Refuses a piece of raw SQL that would reach out of the brackets it is put in. */
export function screenFragment(tokens: readonly Token[]): void {
  if (isOneExpression(tokens)) return;
  throw new RowlensError("usage", "the raw SQL is not one expression", "Check its brackets and commas.");
}

function screenPragma([name, next]: Token[]): void {
  const word = wordOf(name);
  const onlyReports = REPORTS.test(word) ? next?.text !== "=" : SETTINGS.test(word) && !next;
  if (!onlyReports) refuse("is a pragma that may change something");
}

/** Refuses a statement that would end or change the transaction that rowlens runs it in. */
export function screenWrite(tokens: readonly Token[]): void {
  const start = wordOf(significant(tokens)[0]);
  if (!TRANSACTION_STARTS.test(start)) return;
  const hint = "Each execute is a transaction already. To group statements, use batch.";
  throw new RowlensError("usage", `execute does not take ${start.toUpperCase()}`, hint);
}

/** The statement's main keyword, in lower case: past any WITH clause, the first that is outside brackets. */
export function verbOf(tokens: readonly Token[]): string {
  const code = significant(tokens);
  if (wordOf(code[0]) !== "with") return wordOf(code.find(({ text }) => text !== "("));
  let depth = 0;
  const outer = code.filter(({ text }) => {
    if (text === "(") depth++;
    if (text === ")") depth--;
    return depth === 0;
  });
  return outer.map(wordOf).find((word) => /^(select|insert|update|delete|merge|replace)$/.test(word)) ?? "select";
}

/** The statement only changes rows, so it can be counted and rolled back on every engine. */
export function changesRowsOnly(tokens: readonly Token[]): boolean {
  return /^(insert|update|delete|replace|merge|select|values)$/.test(verbOf(tokens));
}
