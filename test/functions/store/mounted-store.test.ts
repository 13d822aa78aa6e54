import { expect, test } from 'vitest';
import { FolderStore } from '../../../functions/store/folder-store.ts';
import { MountedStore } from '../../../functions/store/mounted-store.ts';
import { temporaryFolder } from '../../support/folders.ts';

const keysIn = async (store, folder = '') => (await store.list(folder)).map(({ key }) => key);

test('keys in the mounted folder go to the inner store, and all others to the outer one', async () => {
  const [outer, inner] = [new FolderStore(temporaryFolder()), new FolderStore(temporaryFolder())];
  const store = new MountedStore(outer, 'work/', inner);
  const keys = ['a/b', 'work/a/b', 'work/c', 'workshop'];
  for (const [i, key] of keys.entries()) await store.write(key, Uint8Array.of(9, i));

  expect([await keysIn(outer), await keysIn(inner)]).toEqual([
    ['a/b', 'workshop'],
    ['a/b', 'c'],
  ]);
  expect(await keysIn(store)).toEqual(keys);
  expect([await keysIn(store, 'a/'), await keysIn(store, 'work/a/')]).toEqual([['a/b'], ['work/a/b']]);
  expect(await store.stat('work/c')).toMatchObject({ key: 'work/c', size: 2 });
  expect(await store.readRange('work/a/b', 1, 1)).toEqual(Uint8Array.of(1));
  await store.remove(['work/a/b', 'workshop']);
  expect(await keysIn(store)).toEqual(['a/b', 'work/c']);
});
