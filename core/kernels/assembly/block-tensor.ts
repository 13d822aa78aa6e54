import { F64s } from './lib/pointers';

/** `product = a * b`, all row by row, four columns at a time. It may write up to three values past the product's end. */
export function multiplyFlattenings(a: F64s, b: F64s, rows: i32, inner: i32, columns: i32, product: F64s): void {
  for (let i = 0; i < rows; i++) {
    const row = a.from(i * inner);
    for (let j = 0; j < columns; j += 4) {
      let low = f64x2.splat(0);
      let high = f64x2.splat(0);
      for (let k = 0, at = j; k < inner; k++, at += columns) {
        const factor = row.splat(k);
        low = f64x2.add(low, f64x2.mul(factor, b.lanes(at)));
        high = f64x2.add(high, f64x2.mul(factor, b.lanes(at + 2)));
      }
      product.setLanes(i * columns + j, low);
      product.setLanes(i * columns + j + 2, high);
    }
  }
}
