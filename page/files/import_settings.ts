// The flags of import that the page has a control for.

export interface Setting {
  label: string;
  type: "text" | "number" | "checkbox" | "choice";
  /** Each value, and what it is called. */
  choices?: Record<string, string>;
  placeholder?: string;
}

/** What the controls hold, by the name that the request has for each. */
export type Chosen = Record<string, string | boolean | undefined>;

export const SETTINGS: Record<string, Setting> = {
  sheet: { label: "Sheet", type: "text", placeholder: "Automatic" },
  skip: { label: "Lines above the header", type: "number", placeholder: "Automatic" },
  skipFooter: { label: "Footer rows", type: "number", placeholder: "0" },
  null: { label: "Text for NULL", type: "text", placeholder: "Such as NA" },
  dateOrder: {
    label: "Date order",
    type: "choice",
    choices: { dmy: "Day first", mdy: "Month first", ymd: "Year first" },
  },
  decimalMark: { label: "Decimal mark", type: "choice", choices: { point: "Point", comma: "Comma" } },
  percent: { label: "Percentages", type: "choice", choices: { fraction: "Fractions", number: "Whole numbers" } },
  encoding: { label: "Encoding", type: "text", placeholder: "Automatic" },
  ignoreExtra: { label: "Ignore extra columns", type: "checkbox" },
  createLinks: { label: "Add missing parents", type: "checkbox" },
};

export const MODE: Setting = {
  label: "Mode",
  type: "choice",
  choices: {
    insert: "Add every row",
    upsert: "Add or update",
    update: "Only update",
    ensure: "Add the missing rows",
  },
};

export const MATCH: Setting = { label: "Match by", type: "choice" };
