/** A file's name may hold line breaks, which would begin another row. */
export function onOneLine(name: string): string {
  return name.replace(/[\r\n]/g, ' ');
}

/** A name that stays text in a table with tabs: not a spreadsheet's formula, an open quotation or a comment. */
export function tsvCell(name: string): string {
  const text = onOneLine(name).replaceAll('\t', ' ');
  return /^ *[=+\-@"#]/.test(text) ? `'${text}` : text;
}
