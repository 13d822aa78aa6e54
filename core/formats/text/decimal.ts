const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const [PLUS, MINUS, POINT, ZERO, LOWER_E] = Array.from('+-.0e', (character) => character.charCodeAt(0));
const LOWER_CASE_BIT = 32;
const MAX_NUMBER_BYTES = 400;

/** The number that the bytes spell, correctly rounded; undefined if they spell none. `mark` may stand for the point. */
export function parseDecimal(bytes: Buffer, start: number, end: number, mark: number): number | undefined {
  let at = start;
  const sign = bytes[at] === MINUS ? -1 : 1;
  if (sign < 0 || bytes[at] === PLUS) at++;
  const firstDigit = at;
  let mantissa = 0;
  let point = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) mantissa = 10 * mantissa + digit;
    else if (point < 0 && (bytes[at] === POINT || bytes[at] === mark)) point = at;
    else break;
  }
  if (at - firstDigit === (point < 0 ? 0 : 1)) return parseWord(bytes, start, end);
  let power = point < 0 ? 0 : point + 1 - at;
  if (at < end) {
    const exponent = (bytes[at] | LOWER_CASE_BIT) === LOWER_E ? parseExponent(bytes, at + 1, end) : undefined;
    if (exponent === undefined) return undefined;
    power += exponent;
  }
  // With both factors exact, one operation rounds correctly (Clinger 1990).
  if (mantissa <= Number.MAX_SAFE_INTEGER && Math.abs(power) < POWERS_OF_TEN.length) {
    return sign * (power < 0 ? mantissa / POWERS_OF_TEN[-power] : mantissa * POWERS_OF_TEN[power]);
  }
  const text = bytes.toString('latin1', start, end);
  return Number(mark === POINT ? text : text.replace(String.fromCharCode(mark), '.'));
}

function parseExponent(bytes: Buffer, start: number, end: number): number | undefined {
  const firstDigit = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  if (firstDigit >= end) return undefined;
  let exponent = 0;
  for (let at = firstDigit; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    exponent = 10 * exponent + digit;
  }
  return bytes[start] === MINUS ? -exponent : exponent;
}

/** NaN and infinity as C, Python and JavaScript print them, and numbers with a typographic minus. */
function parseWord(bytes: Buffer, start: number, end: number): number | undefined {
  if (end - start > MAX_NUMBER_BYTES) return undefined;
  const word = bytes.toString('utf8', start, end).replaceAll('\u2212', '-');
  if (/^[+-]?nan(\(\w*\))?$/i.test(word)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  return /^-\d*\.?\d+(e[+-]?\d+)?$/i.test(word) ? Number(word) : undefined;
}
