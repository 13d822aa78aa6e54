/** Hears of the parts of an input that cannot be used, and that a reader goes on without. `what` is a plural. */
export type OnSkipped = (what: string, count: number) => void;

export const IGNORE_SKIPPED: OnSkipped = () => undefined;
