const INSERTS = ['-', '\n', ' ', '#', ';', ',', '"', '\0', 'nan', 'e308', '1e999', '4294967295', '999999999', '\ufeff'];

export function mutate(bytes, random) {
  // In a database, the structure lies at the start of each page.
  const anywhere = random.below(bytes.length);
  const at = random.below(2) ? anywhere : Math.min(anywhere, (anywhere & ~4095) + random.below(128));
  const splice = (removed, inserted) => Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
  const length = 1 + random.below(8);
  const changes = [
    () => bytes.subarray(0, at),
    () => splice(length, Buffer.alloc(0)),
    () => splice(0, Buffer.from(INSERTS[random.below(INSERTS.length)])),
    () => splice(1, Buffer.of(bytes[at] ^ (1 << random.below(8)))),
    () => splice(1, Buffer.of(random.below(256))),
    () => splice(length, Buffer.alloc(length, random.below(2) * 255)),
    () => splice(length, bytes.subarray(random.below(bytes.length)).subarray(0, length)),
  ];
  return changes[random.below(changes.length)]();
}
