import { bindKernels } from '../kernels/kernels.ts';

interface BundleKernels {
  linearisedBytes(): number;
  findSlots(problem: Uint32Array, slots: Uint32Array): number;
  findRowBlocks(slots: Uint32Array, row: number, columns: Uint32Array): number;
  eliminatePoints(
    problem: Uint32Array,
    slots: Uint32Array,
    slotValues: Float64Array,
    inverseScale2: number,
    damping: number,
    scratch: Uint8Array,
    imageHessians: Float64Array,
    hessianSide: number,
    gradient: Float64Array,
    totals: Float64Array,
  ): void;
  subtractSchurTerms(
    problem: Uint32Array,
    slots: Uint32Array,
    slotValues: Float64Array,
    rowStart: Uint32Array,
    columns: Uint32Array,
    values: Float64Array,
  ): void;
  stepPoints(
    problem: Uint32Array,
    inverseScale2: number,
    damping: number,
    scratch: Uint8Array,
    step: Float64Array,
  ): void;
  settlePoints(problem: Uint32Array, inverseScale2: number, damping: number): void;
  measureErrors(problem: Uint32Array, errors: Float64Array): void;
}

/** A problem or slots argument is the record of that name in kernels/assembly/lib. */
export const kernels = bindKernels<BundleKernels>();
