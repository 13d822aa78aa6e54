// Bundler's `list.txt`: a name on each line, followed by `0 <focal length>` where that is known.
import { InputError } from '../input-error.ts';
import type { ByteSource } from './byte-source.ts';
import { forEachLine, MAX_HEADING_LINES } from './text/lines.ts';

const FILE_EXTENSION = /\.[a-z]\w{1,4}$/i;
/** Matched on the whole line, since a name may hold any separator. */
const FOCAL_LENGTH = /[\s,;]{1,99}\d[\s,;]{1,99}\d+([.,]\d*)?(e[+-]?\d+)?$/i;

/** The names in order. Blank lines, comments and headings take no index. */
export async function readImageList(source: ByteSource): Promise<string[]> {
  const entries: { name: string; lineNumber: number }[] = [];
  await forEachLine(source, (line) => {
    entries.push({ name: line.text(0).replace(FOCAL_LENGTH, '').replace(/^"|"$/g, ''), lineNumber: line.lineNumber });
  });
  if (entries.length === 0) throw new InputError(source.name, 'the file lists no images');

  // A heading taken for an image would shift every name. It shows as the only kind of line without an extension.
  const isFile = entries.map(({ name }) => FILE_EXTENSION.test(name));
  const firstFile = isFile.indexOf(true);
  const hasHeading = firstFile > 0 && firstFile <= MAX_HEADING_LINES && !isFile.includes(false, firstFile);
  const names = new Set<string>();
  for (const { name, lineNumber } of entries.slice(hasHeading ? firstFile : 0)) {
    if (names.has(name)) throw new InputError(source.name, `line ${lineNumber}: ${name} is listed twice`);
    names.add(name);
  }
  return [...names];
}
