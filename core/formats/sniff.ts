import { InputError } from '../input-error.ts';
import { bytesSource, readExactly, type ByteSource } from './byte-source.ts';
import { isQuaternion } from './pose-columns.ts';
import { startsLikeSqlite } from './sqlite/header.ts';
import { forEachLine, forEachRow } from './text/lines.ts';
import { EDGE_FIELDS } from './view-graph.ts';

export type Format = 'database' | 'view-graph' | 'bal' | 'pose-list' | 'empty' | 'unknown';

const HEAD_BYTES = 1 << 16;

/** A row's values, with undefined for each word. */
type Values = (number | undefined)[];

/** What a file holds, judged from its beginning and not from its name. Only blanks and comments count as empty. */
export async function sniffFormat(source: ByteSource): Promise<Format> {
  const bytes = await readExactly(source, 0, Math.min(source.size, HEAD_BYTES));
  if (startsLikeSqlite(bytes)) return 'database';
  const head = bytesSource(source.name, bytes);
  let hasContent = source.size > HEAD_BYTES;
  const rows: Values[] = [];
  try {
    await forEachLine(head, () => (hasContent = true));
    await forEachRow(head, (line) => {
      if (rows.length < 2) rows.push(Array.from({ length: line.countValues() }, (_, field) => line.tryNumber(field)));
    });
  } catch (error) {
    if (error instanceof InputError) return 'unknown';
    throw error;
  }
  return hasContent ? formatOfRows(rows[0] ?? [], rows[1]) : 'empty';
}

/** For a file of unknown format: what `read` objects to at its beginning, in brackets, if that would help. */
export async function explainUnknown(
  source: ByteSource,
  read: (head: ByteSource) => Promise<unknown>,
): Promise<string> {
  try {
    await read({ ...source, size: Math.min(source.size, HEAD_BYTES) });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cause = /: (line \d+: .*|the file is compressed .*)$/.exec(error.message);
    if (cause) return ` (${cause[1]})`;
  }
  return '';
}

function formatOfRows(first: Values, second: Values | undefined): Format {
  const startsWithIndices = (row: Values, count: number): boolean =>
    row.slice(0, count).every((value) => Number.isInteger(value) && value! >= 0) && !row.includes(undefined);
  if (Object.values(EDGE_FIELDS).includes(first.length) && startsWithIndices(first, 2)) return 'view-graph';
  if (first.length === 3 && startsWithIndices(first, 3) && second?.length === 4 && startsWithIndices(second, 2)) {
    return 'bal';
  }
  const [w = NaN, x = NaN, y = NaN, z = NaN] = first;
  return first.length > 7 && !first.slice(0, 7).includes(undefined) && isQuaternion(w, x, y, z)
    ? 'pose-list'
    : 'unknown';
}
