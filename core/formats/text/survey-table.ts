// Tables that people type or export: a coordinate system on top, perhaps a header, and names among the numbers.
import { definitionOf, namesCrs, toGeodetic } from '../../geo/crs.ts';
import { LOCAL_CRS } from '../../geo/survey.ts';
import type { Vec3 } from '../../geometry/vector.ts';
import { InputError } from '../../input-error.ts';
import type { ByteSource } from '../byte-source.ts';
import type { Line, Separator } from './line.ts';
import { forEachLine, MAX_HEADING_LINES } from './lines.ts';

const MAX_BYTES = 256 * 2 ** 20;
const MAX_LINE_CHARACTERS = 16_384;
const MAX_COORDINATE = 1e9;
const MAX_HEIGHT = 100_000;
const IMAGE_SUFFIX = /\.(jpe?g|png|tiff?|webp|dng|bmp)"?$/i;
const NO_VALUE = /^(|nan|n\/?a|null|-)$/i;
export const CRS_EXAMPLES = 'EPSG:4326, WGS84 UTM 32N, a PROJ string, or "local" for metres';

export interface TableVisitor {
  crs(definition: string, line: Line): void;
  heading(line: Line): void;
  row(line: Line): void;
}

/** A row has at least two numbers. Only lines above the first row may be anything else. */
export async function readSurveyTable(source: ByteSource, visitor: TableVisitor): Promise<void> {
  if (source.size > MAX_BYTES) throw new InputError(source.name, `is larger than ${MAX_BYTES >> 20} MiB`);
  let headingsAllowed = MAX_HEADING_LINES;
  await forEachLine(source, (line) => {
    if (line.byteLength > MAX_LINE_CHARACTERS) throw line.error(`it is longer than ${MAX_LINE_CHARACTERS} bytes`);
    const text = line.looseText();
    const name = crsNameIn(text);
    if (headingsAllowed > 0 && namesCrs(name)) {
      const definition = definitionOf(name);
      if (definition) return visitor.crs(definition, line);
      throw line.error(`the coordinate system "${name.slice(0, 60)}" is not known; give it as a PROJ string`);
    }
    const isRow = splitRow(line, text);
    if (isRow || headingsAllowed === 0 || text.split(/[\s,;]/).some((word) => IMAGE_SUFFIX.test(word))) {
      headingsAllowed = 0;
      visitor.row(line);
    } else {
      headingsAllowed--;
      visitor.heading(line);
    }
  });
}

/** Spreadsheets quote a cell, pad its row, and may have split it at its blanks. */
function crsNameIn(text: string): string {
  const cell = text
    .replace(/(?:[\s,;]|"")+$/, '')
    .replace(/^"(.*)"$/, (_, inner: string) => inner.replaceAll('""', '"'));
  if (/^\w+\[/.test(cell)) return cell;
  return cell
    .replace(/"|[;\t]|,(?=\s*"?[+a-z])|(?<=[a-z]),/gi, ' ')
    .replace(/\s+/g, ' ')
    .trim();
}

/** Leaves the line split in the first way that shows two numbers, or else in the way that it suggests. */
function splitRow(line: Line, text: string): boolean {
  const separators: Separator[] = [';', ',', ' '];
  // In `1,5 2,5` the commas are decimal marks, which the message for such a number explains.
  const possible = separators.filter((mark) => mark !== ',' || !/\d,\d+[ \t]+[+-]?\d+,\d/.test(text));
  const isRow = possible.some((separator) => {
    line.splitBy(separator);
    let numbers = 0;
    for (let field = 0; field < line.fieldCount; field++) if (line.tryNumber(field) !== undefined) numbers++;
    return numbers >= 2;
  });
  if (!isRow) line.splitBy(possible.find((separator) => text.includes(separator)) ?? ' ');
  return isRow;
}

/** The last field of an image's name that begins at `first`. Between blanks, a name with spaces has several. */
export function endOfName(line: Line, first: number): number {
  if (!line.isSplitAtBlanks) return first;
  for (let field = first; field < line.fieldCount; field++)
    if (IMAGE_SUFFIX.test(line.text(field, field))) return field;
  return first;
}

export function nameAt(line: Line, first: number, last: number): string {
  const name = first < line.fieldCount ? line.text(first, last).replace(/^"(.*)"$/, '$1') : '';
  if (!name) throw line.error("the image's name is missing");
  return name;
}

/** NaN where the field is absent or says that there is no value. */
export function optionalNumber(line: Line, field: number): number {
  return field < 0 || field >= line.fieldCount || NO_VALUE.test(line.word(field)) ? NaN : line.finite(field);
}

/** Converts a row's coordinates to longitude, latitude and height, unless the system is local. */
export function coordinateReader(definition: string): (line: Line, given: Vec3) => Vec3 {
  const convert = definition === LOCAL_CRS ? (given: Vec3): Vec3 => given : toGeodetic(definition);
  return (line, given) => {
    const maxHeight = definition === LOCAL_CRS ? MAX_COORDINATE : MAX_HEIGHT;
    if (Math.abs(given[2]) > maxHeight) throw line.error(`the height ${given[2]} is out of range`);
    const converted = Math.hypot(given[0], given[1]) < MAX_COORDINATE && convert(given);
    if (converted) return converted;
    throw line.error(`x ${given[0]}, y ${given[1]} lies outside the coordinate system; x is east and y is north`);
  };
}
