/** A fault in what the user gave us. Its message is one line that names the file and the cause; it is never retried. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(source: string, cause: string) {
    super(`${source}: ${cause}`.replace(/\s*[\r\n]+\s*/g, ' '));
  }
}
