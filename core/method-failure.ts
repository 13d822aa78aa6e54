/** A method cannot solve this input. The message is a short reason with no figures, so that equal causes add up. */
export class MethodFailure extends Error {
  override readonly name = 'MethodFailure';
}
