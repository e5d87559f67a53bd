// Tells a formula that sums up other rows from one that computes a value of its own row.
import { type Area, columnOf, covers, type Formula, type SheetRow } from "./sheet.ts";

const AGGREGATE =
  /\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|COUNT|MIN|MAX|MEDIAN|MODE|PRODUCT|STDEV|VAR|GEOMEAN|PERCENTILE|QUARTILE)[\w.]*\(/i;
const SUM = /\bSUM\(|\bSUBTOTAL\((?:9|109)[,;]/i;
const CELL = String.raw`(\$?)([A-Z]{1,3})(\$?)(\d+)`;
const REFERENCE = new RegExp(String.raw`(?<![\w.$])${CELL}(?::${CELL})?(?![\w(])`, "gi");
/** Another sheet, a whole column or a table's column, none of which is a known run of this sheet's rows. */
const OUT_OF_SIGHT = /[!:[]/;
/** As in `MAX(A$1:A4)+1`, which numbers the rows. */
const COUNTER = /^\d+\+|\+\d+$/;
/** Cells that are named one by one, as in `B5+B9` or `SUM(B5,B9)`. */
const CELL_BY_CELL = /^\+?(?:@(?:\+@)+|(?:SUM|AVERAGE|COUNTA?|MIN|MAX)\(@(?:[,;+]@)*\))$/i;
/** Enough for any total. It also bounds the work on a formula that many cells share. */
const LONGEST_FORMULA = 1000;

interface Reference extends Area {
  /** Its top stays and its bottom moves when it is filled down. */
  grows: boolean;
  /** It is written with two corners, even if they are the same cell. */
  isRange: boolean;
}

interface Parsed {
  /** The text with `@` for each reference. */
  shape: string;
  references: Reference[];
}

function parse({ text, down = 0, across = 0 }: Formula): Parsed {
  const references: Reference[] = [];
  const corner = ([columnFixed, letters, rowFixed, digits]: string[]) => ({
    column: columnOf(letters!.toUpperCase()) + (columnFixed ? 0 : across),
    row: Number(digits) + (rowFixed ? 0 : down),
    rowFixed: Boolean(rowFixed),
  });
  const shape = text.replace(/"[^"]*"|\s/g, "").replace(REFERENCE, (_, ...groups: string[]) => {
    const from = corner(groups.slice(0, 4));
    const to = groups[5] ? corner(groups.slice(4, 8)) : from;
    const grows = from.rowFixed && !to.rowFixed;
    references.push({
      left: from.column,
      top: from.row,
      right: to.column,
      bottom: to.row,
      grows,
      isRange: to !== from,
    });
    return "@";
  });
  return { shape, references };
}

/** Whether the row above or below has the same formula, filled down. */
function isInSeries({ shape, references }: Parsed, column: number, line: number, neighbour?: SheetRow): boolean {
  const formula = neighbour?.formulas?.find((formula) => formula.column === column);
  if (!neighbour || !formula || formula.text.length > LONGEST_FORMULA) return false;
  const other = parse(formula);
  const inStep = (own: number, others = NaN): boolean => others === own || others - own === neighbour.line - line;
  return other.shape === shape &&
    references.every(({ top, bottom }, i) =>
      inStep(top, other.references[i]?.top) && inStep(bottom, other.references[i]?.bottom)
    );
}

export interface Surroundings {
  line: number;
  neighbours: (SheetRow | undefined)[];
  /** The totals rows so far. */
  totalLines: ReadonlySet<number>;
}

export function sumsUpOtherRows(formula: Formula, { line, neighbours, totalLines }: Surroundings): boolean {
  const { column, text } = formula;
  if (text.length > LONGEST_FORMULA) return false;
  const aggregates = AGGREGATE.test(text);
  if (!aggregates && !text.includes("+") && totalLines.size === 0) return false;
  const parsed = parse(formula);
  const { shape, references } = parsed;
  if (references.length === 0 || OUT_OF_SIGHT.test(shape) || COUNTER.test(shape)) return false;
  if (references.some(({ top, bottom }) => top <= line && bottom >= line)) return false;
  const inOwnColumn = references.every((reference) => covers(reference, column));
  const hasRange = references.some(({ isRange }) => isRange);
  // No record sums its own column, so this is a total even where it stands above its rows.
  if (inOwnColumn && hasRange && SUM.test(shape)) return true;
  if (references.some(({ top, grows }) => top > line || grows)) return false;
  if (neighbours.some((neighbour) => isInSeries(parsed, column, line, neighbour))) return false;
  if (aggregates && hasRange && (inOwnColumn || references.some(({ top, bottom }) => bottom > top))) return true;
  if (inOwnColumn && CELL_BY_CELL.test(shape)) return true;
  // A tax or a grand total is worked out from the totals above it.
  return references.every(({ top, bottom }) => totalLines.has(top) && totalLines.has(bottom));
}
