// 3.50.4 is the last release of the package that supports Node 20. A bundle needs its sqlite3.wasm beside it.
import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';

let loading: Promise<Sqlite3Static> | undefined;

/** SQLite is loaded on first use, since most tasks never touch a database. */
export function loadSqlite(): Promise<Sqlite3Static> {
  loading ??= import('@sqlite.org/sqlite-wasm').then(({ default: initialise }) => initialise());
  return loading;
}
