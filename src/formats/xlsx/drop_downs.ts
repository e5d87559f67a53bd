// A workbook's drop-downs: the hidden sheet that holds their choices, and the rules that tie each column to it.
import type { Choices } from "../format.ts";
import { lettersOf } from "../workbook/sheet.ts";
import { cellXml, MOST_CHARACTERS, type SheetColumn, textCell } from "./cells.ts";
import { MAIN, MOST_ROWS, XML } from "./package.ts";
import { STYLE } from "./styles.ts";

export interface DropDown extends Choices {
  column: SheetColumn;
  /** The column's place on the data sheet. */
  at: number;
}

/** Excel refuses a workbook with a title of over 32 characters or a message of over 224, so these name no field. */
const ALERTS: Record<Choices["of"], string> = {
  labels: 'errorStyle="warning" errorTitle="Not in the list" ' +
    'error="This label was not in the database when the workbook was made. To add it there, import with --create-links."',
  truths: 'errorStyle="warning" errorTitle="Not TRUE or FALSE" ' +
    'error="This column holds TRUE or FALSE. An import also takes yes, no, 1 and 0."',
  choices: 'errorStyle="stop" errorTitle="Not one of the choices" error="Pick a value from the list."',
};

/** The drop-downs of the columns that have anything to offer. */
export function dropDownsOf(columns: readonly SheetColumn[]): DropDown[] {
  return columns.flatMap((column, at) => {
    // An empty cell among the choices would make Excel take anything.
    const values = column.choices?.values.filter((value) => value !== "" && String(value).length <= MOST_CHARACTERS);
    return values?.length ? [{ of: column.choices!.of, values, column, at }] : [];
  });
}

/** A column for each drop-down, under its field's name. */
export function choicesSheetXml(dropDowns: readonly DropDown[]): string {
  const header = dropDowns.map(({ column }, i) => textCell(`${lettersOf(i)}1`, column.name, STYLE.header));
  let rows = `<row r="1">${header.join("")}</row>`;
  const longest = Math.max(...dropDowns.map(({ values }) => values.length));
  for (let line = 2; line <= longest + 1; line++) {
    const cells = dropDowns.map(({ values, column }, i) =>
      cellXml(`${lettersOf(i)}${line}`, values[line - 2] ?? null, column)
    );
    rows += `<row r="${line}">${cells.join("")}</row>`;
  }
  const widths = `<cols><col min="1" max="${dropDowns.length}" width="30" customWidth="1"/></cols>`;
  return `${XML}<worksheet ${MAIN}>${widths}<sheetData>${rows}</sheetData></worksheet>`;
}

/** Each rule reaches the sheet's last row, so that rows added below the data have the drop-down too. */
export function validationsXml(dropDowns: readonly DropDown[], choicesSheet: string): string {
  if (dropDowns.length === 0) return "";
  const rules = dropDowns.map(({ of, values, at }, i) => {
    const cells = `${lettersOf(at)}2:${lettersOf(at)}${MOST_ROWS}`;
    const source = `'${choicesSheet}'!$${lettersOf(i)}$2:$${lettersOf(i)}$${values.length + 1}`;
    return `<dataValidation type="list" allowBlank="1" showErrorMessage="1" ${ALERTS[of]} sqref="${cells}">` +
      `<formula1>${source}</formula1></dataValidation>`;
  });
  return `<dataValidations count="${rules.length}">${rules.join("")}</dataValidations>`;
}
