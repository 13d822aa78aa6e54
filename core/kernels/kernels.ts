import { readFileSync } from 'node:fs';
import { isOnHeap, memory } from './heap.ts';

type Kernel = (...args: unknown[]) => number;

let compiled: WebAssembly.Exports | undefined;

function kernelNamed(name: string): Kernel {
  // The build puts kernels.wasm beside this file and beside every bundle.
  compiled ??= new WebAssembly.Instance(
    new WebAssembly.Module(readFileSync(new URL('kernels.wasm', import.meta.url))),
    {
      env: { memory },
    },
  ).exports;
  return compiled[name] as Kernel;
}

/** The kernels in `assembly/` that `T` declares. Arrays must come from a `Heap`, and are passed as their addresses. */
export function bindKernels<T extends object>(): T {
  const bound: Record<string, Kernel> = {};
  return new Proxy(bound, {
    get: (_, name: string) => (bound[name] ??= (...args) => kernelNamed(name)(...args.map(toArgument))),
  }) as T;
}

function toArgument(value: unknown): unknown {
  if (!ArrayBuffer.isView(value)) return value;
  if (!isOnHeap(value)) throw new Error('A kernel was given an array from outside its heap');
  return value.byteOffset;
}
