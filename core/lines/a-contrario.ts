// Logarithms of the probabilities from which numbers of false alarms are made (Desolneux, Moisan and Morel 2000).

const EXACT_FACTORIALS = 16;

function logFactorial(n: number): number {
  if (n >= EXACT_FACTORIALS) return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n);
  let product = 1;
  for (let factor = 2; factor <= n; factor++) product *= factor;
  return Math.log(product);
}

export function logChoose(n: number, k: number): number {
  return logFactorial(n) - logFactorial(k) - logFactorial(n - k);
}

/** An upper bound on the chance of `hits` or more in `trials`, which is tight where that chance is small. */
export function logBinomialTail(trials: number, hits: number, chance: number): number {
  if (hits <= trials * chance) return 0;
  const first = logChoose(trials, hits) + hits * Math.log(chance) + (trials - hits) * Math.log1p(-chance);
  // Each later term is at most this share of the one before.
  const ratio = ((trials - hits) * chance) / ((hits + 1) * (1 - chance));
  return Math.min(0, first - Math.log1p(-ratio));
}
