// How the cells of a workbook that we write look.
import { MAIN, XML } from "./package.ts";

interface Look {
  format: string;
  wrapped?: boolean;
  side: "left" | "right";
}

export const MOST_DECIMALS = 15;

/** Each cell style's place in the workbook. After `whole` comes one for each number of decimals. */
export const STYLE = { general: 1, text: 2, line: 3, digits: 4, date: 5, timestamp: 6, header: 7, whole: 8 };

/** In the order of {@link STYLE}, after the workbook's own default. */
const LOOKS: Look[] = [
  { format: "General", side: "right" },
  { format: "@", side: "left", wrapped: true },
  { format: "@", side: "left" },
  { format: "@", side: "right" },
  { format: "yyyy-mm-dd", side: "right" },
  { format: "yyyy-mm-dd hh:mm:ss", side: "right" },
  { format: "@", side: "left" },
  { format: "0", side: "right" },
  ...Array.from({ length: MOST_DECIMALS }, (_, i): Look => ({ format: `0.${"0".repeat(i + 1)}`, side: "right" })),
];

const BUILT_IN_FORMATS: Record<string, number> = { "General": 0, "@": 49 };
const FIRST_OWN_FORMAT = 164;
const FONT = '<sz val="11"/><name val="Calibri"/><family val="2"/>';
const HEADER_FILL = "FFE3EAF4";
const HEADER_LINE = "FF6F87A8";
const ROW_LINE = "FFD9DEE6";
const APPLIED = 'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1"';

function list(tag: string, items: readonly string[]): string {
  return `<${tag} count="${items.length}">${items.join("")}</${tag}>`;
}

function cellStyle({ format, side, wrapped = false }: Look, i: number): string {
  const id = BUILT_IN_FORMATS[format] ?? FIRST_OWN_FORMAT + i;
  const isHeader = i + 1 === STYLE.header;
  const paint = isHeader ? 'fontId="1" fillId="2" borderId="2"' : 'fontId="0" fillId="0" borderId="1"';
  const alignment = `horizontal="${side}" vertical="${isHeader ? "center" : "top"}" wrapText="${Number(wrapped)}"`;
  // It keeps text apart from a number in the column before.
  const indent = side === "left" ? ' indent="1"' : "";
  return `<xf numFmtId="${id}" ${paint} xfId="0" ${APPLIED}><alignment ${alignment}${indent}/></xf>`;
}

function border(color?: string): string {
  const bottom = color ? `<bottom style="thin"><color rgb="${color}"/></bottom>` : "<bottom/>";
  return `<border><left/><right/><top/>${bottom}<diagonal/></border>`;
}

export function stylesXml(): string {
  const formats = LOOKS.flatMap(({ format }, i) =>
    format in BUILT_IN_FORMATS ? [] : [`<numFmt numFmtId="${FIRST_OWN_FORMAT + i}" formatCode="${format}"/>`]
  );
  const plain = 'numFmtId="0" fontId="0" fillId="0" borderId="0"';
  const sections = [
    list("numFmts", formats),
    list("fonts", [`<font>${FONT}</font>`, `<font><b/>${FONT}</font>`]),
    // Excel takes the first two fills to be these, whatever they say.
    list("fills", [
      '<fill><patternFill patternType="none"/></fill>',
      '<fill><patternFill patternType="gray125"/></fill>',
      `<fill><patternFill patternType="solid"><fgColor rgb="${HEADER_FILL}"/></patternFill></fill>`,
    ]),
    list("borders", [border(), border(ROW_LINE), border(HEADER_LINE)]),
    list("cellStyleXfs", [`<xf ${plain}/>`]),
    list("cellXfs", [`<xf ${plain} xfId="0"/>`, ...LOOKS.map(cellStyle)]),
    list("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
  ];
  return `${XML}<styleSheet ${MAIN}>${sections.join("")}</styleSheet>`;
}
