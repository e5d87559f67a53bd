import { allOf } from "../filter/tree.ts";
import { parseExpressions } from "../query/expressions.ts";
import { queryWithLists } from "../query/query.ts";
import { byForm } from "../read/form_search.ts";
import { byWords } from "../read/word_search.ts";
import { flag, text, texts } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import {
  ENVELOPE,
  EXPLAIN,
  FIELDS,
  FILTER,
  ORDER,
  PAGE,
  QUERY,
  SHAPING,
  TARGET,
  UNIQUE_LABELS,
} from "./common_inputs.ts";
import { answerRows } from "./read_answers.ts";

export const search = operation({
  name: "search",
  summary: "Find rows that have every word in some text field or label",
  examples: ["search employee sales lisbon", "search employee --form 'job=engineer&age-gt=30&sb=age&so=desc'"],
  access: "read",
  inputs: {
    ...TARGET,
    words: { ...texts("word", "the words to find"), aliases: ["word", "query"] },
    form: text("querystring", "a search form's fields, as in name=ann&age-gt=30&mh=10&nh=2"),
    ignoreAccents: flag("let a letter match its accented forms, as c does ç"),
    ...FILTER,
    ...FIELDS,
    ...UNIQUE_LABELS,
    group: QUERY.group,
    ...ORDER,
    ...PAGE,
    ...EXPLAIN,
    ...ENVELOPE,
    ...SHAPING,
  },
  positional: ["target", "words"],
  async run(args, call) {
    const lens = await call.lens(args);
    const query = await queryWithLists(lens, parseExpressions(args, lens, call.connection.dialect));
    const matching = { ignoreAccents: args.ignoreAccents };
    const form = args.form === undefined ? {} : await byForm(lens, args.form, matching);
    const words = byWords(lens, (args.words ?? []).join(" "), matching);
    const isFirstPage = !query.offset && query.after === undefined && query.limit !== 0;
    function remark(matched: boolean): Promise<void> {
      if (!matched && isFirstPage && words.filters.length > 0 && !args.ignoreAccents) {
        call.notes.add("nothing was found. To match letters with any accent, pass --ignore-accents.");
      }
      return Promise.resolve();
    }
    return await answerRows(call, lens, {
      ...query,
      where: allOf([query.where, form.where, ...words.filters]),
      wordFilters: words.filters,
      order: [query.order, form.order].find((order) => order?.length) ?? (args.group ? undefined : words.order),
      limit: query.limit ?? form.limit,
      offset: query.offset ?? (query.after === undefined ? form.offset : undefined),
      remark,
      sql: args.sql,
      total: args.total,
      paged: args.envelope,
      exports: true,
    });
  },
});
