// Errors and notes as a program reads them: an argument in the place of a flag, and nothing that its door forbids.
import type { Input } from "../session/input.ts";
import type { Operation } from "../session/operation.ts";
import { offers, type Policy } from "../session/policy.ts";
import { QUOTED, rewritten, sentencesOf, type Wording } from "../session/wording.ts";
import { OPERATIONS } from "./registry.ts";

/** The flags of every command that the library has as options of `connect`. A server's client has none of them. */
const CONNECT_OPTIONS = new Map([
  ["timeout", "timeout"],
  ["readOnly", "readOnly"],
  ["label", "labels"],
  ["link", "links"],
  ["specs", "specs"],
]);

/** Sentences that need more than their flags changed. */
const REWRITES: [RegExp, string][] = [
  [/^--debug shows the statement\.$/, "Check the values against what describe says of the fields."],
  [/^Give pairs, as in name=Ann/, 'Give a record, as in {"name":"Ann"}'],
  [/^Give field=VALUE pairs/, "Give a record"],
  [/--param (\w+)=VALUE/, '--param as {"$1": VALUE}'],
  [/pass --null[ =]([^\s'.,]+)/, "pass --null '$1'"],
  [/^Add a --param for each\./, "Give a value for each in --param."],
];

const SERVER_REWRITES: [RegExp, string][] = [
  ...REWRITES,
  [/If so, raise --max-rows\./, "Unless the limit is your own `maxRows`, only the operator can raise it."],
];

/** What a person is to type in a shell keeps its flags. */
const FOR_A_SHELL = /\boperator\b|\browlens (?:init|ui|--db)\b/;
const FLAG = new RegExp(
  String.raw`${QUOTED}|(?:\b(pass|add) )?(?<![\w-])--([a-z][a-z-]*)(?: ([a-z]+|\d+|${QUOTED}|'[^']*'))?`,
  "gi",
);
/** The last of a sentence's alternatives, which can go without the others. */
const ALTERNATIVE = /, or (?:(?!, or )[^"])*--[a-z][^"]*?(?=\.? ?$)/;

function inputName(flag: string): string {
  return flag === "value" ? "valueField" : flag.replace(/-(\w)/g, (_, letter) => letter.toUpperCase());
}

/** Advice may name a flag of another program, such as the one that wrote a file. */
function isOurs(name: string): boolean {
  return name === "debug" || CONNECT_OPTIONS.has(name) || OPERATIONS.some(({ inputs }) => Object.hasOwn(inputs, name));
}

/** A number or a quoted word of a command line, as JSON has it. */
function literalOf(word: string): string {
  return word.startsWith("'") ? JSON.stringify(word.slice(1, -1)) : word;
}

class ArgumentWording implements Wording {
  readonly #policy: Policy;
  readonly #operation: Operation;

  constructor(policy: Policy, operation: Operation) {
    this.#policy = policy;
    this.#operation = operation;
  }

  /** The input that a flag stands for, if this door takes it. Advice may be about another operation than this one. */
  #input(name: string): Input | undefined {
    const operations = [this.#operation, ...OPERATIONS.filter(({ needs }) => offers(this.#policy, needs))];
    const input = operations.find(({ inputs }) => Object.hasOwn(inputs, name))?.inputs[name];
    return input && offers(this.#policy, input.needs) ? input : undefined;
  }

  /** `said` is the verb before the flag, and `next` the word after it, which may be its value. */
  #argument(flag: string, said: string | undefined, next: string | undefined): string | undefined {
    const { served } = this.#policy;
    const name = inputName(flag);
    const rest = next === undefined ? "" : ` ${next}`;
    const input = this.#input(name);
    if (!input) {
      const option = served ? undefined : CONNECT_OPTIONS.get(name);
      return option && `connect's \`${option}\`${rest}`;
    }
    if (next !== undefined && input.choices?.includes(next)) return `\`${name}: "${next}"\``;
    if (next !== undefined && /^["'\d]/.test(next)) return `\`${name}: ${literalOf(next)}\``;
    if (said && input.type === "boolean") return `\`${name}: true\`${rest}`;
    return `\`${name === "param" && !served ? "params" : name}\`${rest}`;
  }

  #withArguments(text: string): { text: string; isOffered: boolean } {
    let isOffered = true;
    if (FOR_A_SHELL.test(text)) return { text, isOffered };
    const changed = text.replace(FLAG, (whole, said?: string, flag?: string, next?: string) => {
      if (flag === undefined || !isOurs(inputName(flag))) return whole;
      const argument = this.#argument(flag, said, next);
      isOffered &&= argument !== undefined;
      if (argument === undefined) return whole;
      return said ? `${said} ${argument}` : argument;
    });
    return { text: changed, isOffered };
  }

  #sentence(sentence: string): string {
    const forms = [sentence, sentence.replace(ALTERNATIVE, "")].map((form) => this.#withArguments(form));
    return forms.find(({ isOffered }) => isOffered)?.text ?? "";
  }

  advice(text: string): string {
    const rewrites = this.#policy.served ? SERVER_REWRITES : REWRITES;
    return sentencesOf(rewritten(text, rewrites)).map((sentence) => this.#sentence(sentence)).join("").trim();
  }

  message(text: string): string {
    return this.#withArguments(text).text;
  }
}

/** For the library, and for every server but the page's. */
export function argumentWording(policy: Policy, operation: Operation): Wording {
  return new ArgumentWording(policy, operation);
}
