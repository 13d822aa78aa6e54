// Real roots of a polynomial of degree ten at most: isolated with a Sturm chain, then polished by Newton's method.
import { F64s } from './pointers';

const MAX_DEPTH = 60;

const monic = changetype<F64s>(memory.data(11 * 8, 16));
const upperMember = changetype<F64s>(memory.data(11 * 8, 16));
const lowerMember = changetype<F64s>(memory.data(11 * 8, 16));
/** The chain's member of degree d is (slope z + offset) times that of degree d - 1, less gain times the next. */
const recurrence = changetype<F64s>(memory.data(33 * 8, 16));
let degree = 0;
let lastMember: f64 = 0;
let found = 0;

/** Coefficients ascend in power. Writes the roots in ascending order and returns their number. */
export function realRoots(coefficients: F64s, polynomialDegree: i32, roots: F64s): i32 {
  degree = polynomialDegree;
  found = 0;
  for (let i = 0; i <= degree; i++) monic[i] = coefficients[i] / coefficients[degree];
  const bound = rootBound();
  if (!isFinite(bound)) return 0;
  buildChain();
  isolate(-bound, bound, signChanges(-bound), signChanges(bound), 0, roots);
  return found;
}

/** A power of two beyond Fujiwara's bound. */
function rootBound(): f64 {
  let bound: f64 = 1;
  let power: f64 = 1;
  for (let k = 1; k <= degree; k++) {
    power *= bound;
    while (Math.abs(monic[degree - k]) > power) {
      bound *= 2;
      power *= <f64>(1 << k);
    }
  }
  return 2 * bound;
}

function buildChain(): void {
  let upper = upperMember;
  let lower = lowerMember;
  for (let i = 0; i <= degree; i++) upper[i] = monic[i];
  for (let i = 1; i <= degree; i++) lower[i - 1] = (monic[i] * i) / degree;
  // Every member is scaled to a leading coefficient of 1 or -1.
  for (let d = degree; d >= 1; d--) {
    const slope = upper[d] * lower[d - 1];
    for (let i = 1; i < d; i++) upper[i] -= slope * lower[i - 1];
    const offset = upper[d - 1] * lower[d - 1];
    for (let i = 0; i < d - 1; i++) upper[i] -= offset * lower[i];
    const gain = d > 1 ? Math.abs(upper[d - 2]) : 0;
    const factor = -1 / gain;
    for (let i = 0; i < d - 1; i++) upper[i] *= factor;
    recurrence[3 * d] = slope;
    recurrence[3 * d + 1] = offset;
    recurrence[3 * d + 2] = gain;
    lastMember = lower[0];
    const remainder = upper;
    upper = lower;
    lower = remainder;
  }
}

function signChanges(z: f64): i32 {
  let previous: f64 = 0;
  let value = lastMember;
  let changes = 0;
  for (let d = 3; d <= 3 * degree; d += 3) {
    const next = (recurrence[d] * z + recurrence[d + 1]) * value - recurrence[d + 2] * previous;
    changes += i32(next < 0) ^ i32(value < 0);
    previous = value;
    value = next;
  }
  return changes;
}

function isolate(low: f64, high: f64, changesLow: i32, changesHigh: i32, depth: i32, roots: F64s): void {
  if (changesLow <= changesHigh || found == degree) return;
  if (changesLow - changesHigh == 1 || depth == MAX_DEPTH) {
    roots[found++] = polish(low, high);
    return;
  }
  const middle = (low + high) / 2;
  const changes = signChanges(middle);
  isolate(low, middle, changesLow, changes, depth + 1, roots);
  isolate(middle, high, changes, changesHigh, depth + 1, roots);
}

/** Newton's steps, with bisection wherever a step would leave the bracket or gains too little. */
function polish(low: f64, high: f64): f64 {
  let atLow: f64 = 1;
  for (let i = degree - 1; i >= 0; i--) atLow = atLow * low + monic[i];
  let z = (low + high) / 2;
  let stride = high - low;
  for (let iteration = 0; iteration < 100; iteration++) {
    let value: f64 = 1;
    let slope: f64 = 0;
    for (let i = degree - 1; i >= 0; i--) {
      slope = slope * z + value;
      value = value * z + monic[i];
    }
    const step = value / slope;
    if (Math.abs(step) <= 1e-8 * Math.abs(z)) return z - step;
    if (value < 0 == atLow < 0) low = z;
    else high = z;
    const isGood = z - step > low && z - step < high && 2 * Math.abs(step) < stride;
    const next = isGood ? z - step : (low + high) / 2;
    stride = Math.abs(next - z);
    z = next;
  }
  return z;
}
