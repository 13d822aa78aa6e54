import { expect, test } from 'vitest';
import { sniffFormat } from '../../../core/formats/sniff.ts';
import { BAL, POSE_LIST, TEXT_MODEL, VIEW_GRAPH } from '../../support/format-samples.ts';
import { textSource } from '../../support/formats.ts';

const sniff = (content) => sniffFormat(textSource(content));

test.for([
  ['view-graph', VIEW_GRAPH.edges],
  ['bal', BAL],
  ['pose-list', POSE_LIST],
])('knows a %s, also under a title in UTF-16', async ([format, text]) => {
  expect(await sniff(text)).toBe(format);
  expect(await sniff(Buffer.from(`\ufeffMy data\r\n# note\r\n${text}`, 'utf16le'))).toBe(format);
});

test('knows databases and empty files, and guesses at nothing else', async () => {
  expect(await sniff('SQLite format 3\0\x10\0')).toBe('database');
  for (const text of ['', '\ufeff \r\n# note\n']) expect(await sniff(text)).toBe('empty');
  const others = [
    'Dear all',
    '1 2 3\n4 5 6',
    Buffer.of(0xff, 0xd8, 0xff, 0xe0, 0),
    VIEW_GRAPH.list,
    VIEW_GRAPH.component,
  ];
  for (const content of [...others, ...Object.values(TEXT_MODEL)]) expect(await sniff(content)).toBe('unknown');
});
