import { expect, test } from 'vitest';
import { forEachRow } from '../../../../core/formats/text/lines.ts';
import { expectInputError, textSource } from '../../../support/formats.ts';

const PLAIN = '1 2.5 é b\n-3 4e1 東\n';

async function rowsOf(content) {
  const rows = [];
  await forEachRow(textSource(content), (line) => rows.push([line.number(0), line.number(1), line.text(2)]));
  return rows;
}

test.for(
  Object.entries({
    plain: PLAIN,
    'a byte-order mark': `\ufeff${PLAIN}`,
    'UTF-16': Buffer.from(`\ufeff${PLAIN}`, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${PLAIN}`, 'utf16le').swap16(),
    'unmarked UTF-16': Buffer.from(PLAIN, 'utf16le'),
    CRLF: PLAIN.replaceAll('\n', '\r\n'),
    CR: PLAIN.replaceAll('\n', '\r'),
    'no last line end': PLAIN.trim(),
    'tabs and padding': ' 1\t2.5 \té b \n\t-3   4e1\t東\t\n',
    'blank lines and comments': Buffer.concat([Buffer.from('\n# caf\xe9\n', 'latin1'), Buffer.from(`${PLAIN} \n #\n`)]),
    'a title and a header': `Survey 2024\n\nx y name\n${PLAIN}`,
    'semicolons and decimal commas': 'x;y;name\n1;2,5;é b;\n;;;\n-3; 4e1;"東"\n',
    'quoted fields between tabs': '"x"\t"y"\t"name"\n"1"\t"2.5"\t"é b"\n"-3"\t"4e1"\t"東"\n',
    commas: '1,2.5,"é b"\n-3, 4e1, 東\n',
  }),
)('reads the same with %s', async ([, content]) => {
  expect(await rowsOf(content)).toEqual([
    [1, 2.5, 'é b'],
    [-3, 40, '東'],
  ]);
});

test.for([
  ['# note\r\n1 2 a\r\n\r\nx 2 b', /^sample.txt: line 4: field 1 is "x", which is not a number$/],
  ['O.5 2 3 4', /line 1: field 1 is "O.5"/],
  ['1,5 2 a', /line 1: field 1 is "1,5".*write decimals with a point/],
  ['1 2 a\n#DIV/0! 2 b', /line 2: field 1 is "#DIV\/0!"/],
  ['1;;a', /line 1: field 2 is ""/],
  ['1', /line 1: the line ends before field 2/],
  [Buffer.from('1 2 caf\xe9', 'latin1'), /line 1: .*save the file as UTF-8/],
  [Buffer.of(0x1f, 0x8b, 8, 0), /gzip/],
  [Buffer.of(3, 0, 0, 0, 0), /not a text file/],
])('names the line and the cause in %j', async ([content, cause]) => {
  await expectInputError(rowsOf(content), cause);
});

test('in a table with semicolons, a row of one value has a decimal comma too', async () => {
  const values = [];
  await forEachRow(textSource('1;2\n0,5\n-1,25e1\n'), (line) => values.push(line.number(0)));
  expect(values).toEqual([1, 0.5, -12.5]);
});

test('a line without an end is refused at the limit, however large the file', async () => {
  const chunk = Buffer.alloc(4 << 20, '1');
  const endless = { name: 'endless', size: 1e12, read: async () => chunk };
  await expectInputError(
    forEachRow(endless, () => undefined),
    /line 1: there are more than .* bytes in a line/,
  );
});

test.for(['utf8', 'utf16le'])('lines, characters and line ends may span chunks of %s', async (encoding) => {
  const chunkCharacters = encoding === 'utf8' ? 4 << 20 : 2 << 20;
  for (let overhang = 1; overhang < 14; overhang++) {
    const padding = '#'.repeat(chunkCharacters - overhang);
    const rows = [];
    const source = textSource(Buffer.from(`${padding}\r\n1 2 😀\r\n3 4 b`, encoding));
    await forEachRow(source, (line) => rows.push(`${line.lineNumber}: ${line.text(0)}`));
    expect(rows).toEqual(['2: 1 2 😀', '3: 3 4 b']);
  }
});
