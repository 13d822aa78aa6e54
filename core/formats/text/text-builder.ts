const PART_CHARACTERS = 1 << 16;

/** Collects lines as UTF-8, beyond the length that one string can have. */
export class TextBuilder {
  private readonly parts: Buffer[] = [];
  private pending = '';

  addLine(line: string): void {
    this.pending += `${line}\n`;
    if (this.pending.length < PART_CHARACTERS) return;
    this.parts.push(Buffer.from(this.pending));
    this.pending = '';
  }

  toBytes(): Uint8Array {
    return Buffer.concat([...this.parts, Buffer.from(this.pending)]);
  }
}
