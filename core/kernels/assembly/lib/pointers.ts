// Typed views of raw memory. They compile to plain loads and stores, with no header and no bounds check.

@unmanaged
export class Pointer<T> {
  @inline
  @operator('[]')
  get(index: i32): T {
    return load<T>(changetype<usize>(this) + ((<usize>index) << alignof<T>()));
  }

  @inline
  @operator('[]=')
  set(index: i32, value: T): void {
    store<T>(changetype<usize>(this) + ((<usize>index) << alignof<T>()), value);
  }

  /** The view that begins `index` elements further on. */
  @inline
  from(index: i32): Pointer<T> {
    return changetype<Pointer<T>>(changetype<usize>(this) + ((<usize>index) << alignof<T>()));
  }

  /** The 16 bytes that begin at element `index`. */
  @inline
  lanes(index: i32): v128 {
    return v128.load(changetype<usize>(this) + ((<usize>index) << alignof<T>()));
  }

  @inline
  setLanes(index: i32, value: v128): void {
    v128.store(changetype<usize>(this) + ((<usize>index) << alignof<T>()), value);
  }

  /** Element `index` in every lane. */
  @inline
  splat(index: i32): v128 {
    return v128.load_splat<T>(changetype<usize>(this) + ((<usize>index) << alignof<T>()));
  }

  @inline
  clear(count: i32): void {
    memory.fill(changetype<usize>(this), 0, (<usize>count) << alignof<T>());
  }
}

export type F64s = Pointer<f64>;
export type F32s = Pointer<f32>;
export type I32s = Pointer<i32>;
export type U8s = Pointer<u8>;
