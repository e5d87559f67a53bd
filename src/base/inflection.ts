// English singulars and plurals, as far as the names of tables need them.

const IRREGULAR: [singular: string, plural: string][] = [
  ["person", "people"],
  ["child", "children"],
  ["man", "men"],
  ["index", "indices"],
  ["criterion", "criteria"],
  ["medium", "media"],
  ["quiz", "quizzes"],
];

/** Each plural ending, with the endings that its singular may have, likeliest first. */
const ENDINGS: [plural: RegExp, singulars: string[]][] = [
  [/ies$/, ["y", "ie"]],
  [/(?<=ss|x|ch|sh|zz|status|alias|bus)es$/, ["", "e"]],
  [/(?<=[so])es$/, ["e", "", "is"]],
  [/ves$/, ["ve", "f", "fe"]],
  [/(?<![su])s$/, [""]],
];

/** What a lower-case name may be in the singular, likeliest first. Spelling alone cannot always tell. */
export function singularsOf(name: string): string[] {
  const irregular = IRREGULAR.find(([, plural]) => name.endsWith(plural));
  if (irregular) return [name.slice(0, -irregular[1].length) + irregular[0], name];
  const rule = ENDINGS.find(([plural]) => plural.test(name));
  if (rule) return [...rule[1].map((ending) => name.replace(rule[0], ending)), name];
  return name.endsWith("us") ? [name, name.slice(0, -1)] : [name];
}

/** What a lower-case name may be in the plural. */
export function pluralsOf(name: string): string[] {
  const irregular = IRREGULAR.filter(([singular]) => name.endsWith(singular))
    .map(([singular, plural]) => name.slice(0, -singular.length) + plural);
  const respelled = [name.replace(/y$/, "ies"), name.replace(/fe?$/, "ves"), name.replace(/is$/, "es")];
  const withEs = /(s|x|z|ch|sh|o)$/.test(name) ? [`${name}es`] : [];
  return [...irregular, ...respelled, ...withEs, `${name}s`].filter((plural) => plural !== name);
}

/** The likeliest plural of a lower-case name, which may be one already. */
export function pluralOf(name: string): string {
  if (singularsOf(name)[0] !== name || /(data|staff|series|news|info|stock|equipment)$|[^a-z]$/.test(name)) return name;
  const irregular = IRREGULAR.find(([singular]) => name === singular || name.endsWith(`_${singular}`));
  if (irregular) return name.slice(0, -irregular[0].length) + irregular[1];
  if (/[^aeiou]y$/.test(name)) return `${name.slice(0, -1)}ies`;
  return /(s|x|z|ch|sh)$/.test(name) ? `${name}es` : `${name}s`;
}
