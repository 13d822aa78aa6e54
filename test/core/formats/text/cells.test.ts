import { expect, test } from 'vitest';
import { tsvCell } from '../../../../core/formats/text/cells.ts';

test('a name stays one cell of text', () => {
  const names = ['東 京-1.jpg', 'a\tb\r\nc', '=1+1.jpg', '\t@a', '"a', '#1.jpg'];
  expect(names.map(tsvCell)).toEqual(['東 京-1.jpg', 'a b  c', "'=1+1.jpg", "' @a", `'"a`, "'#1.jpg"]);
});
