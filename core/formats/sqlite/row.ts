import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';

/** The C functions that run for every row, called directly: the library's wrappers cost more than they do. */
export interface StatementFunctions {
  sqlite3_bind_int64(statement: number, parameter: number, value: bigint): number;
  sqlite3_step(statement: number): number;
  sqlite3_reset(statement: number): number;
  sqlite3_column_int64(statement: number, column: number): bigint;
  sqlite3_column_double(statement: number, column: number): number;
  sqlite3_column_blob(statement: number, column: number): number;
  sqlite3_column_bytes(statement: number, column: number): number;
}

/** The row that a statement stands on. Column 0 is the key. */
export class Row {
  private readonly wasm: Sqlite3Static['wasm'];
  private readonly functions: StatementFunctions;
  private readonly statement: number;

  constructor({ wasm }: Sqlite3Static, statement: number) {
    this.wasm = wasm;
    this.functions = wasm.exports;
    this.statement = statement;
  }

  /** NULL reads as 0. */
  number(column: number): number {
    return this.functions.sqlite3_column_double(this.statement, column);
  }

  /** A blob or text in SQLite's memory, at any alignment: copy what must outlive the row. NULL reads as empty. */
  bytes(column: number): Uint8Array {
    const start = this.functions.sqlite3_column_blob(this.statement, column) >>> 0;
    const length = this.functions.sqlite3_column_bytes(this.statement, column);
    return this.wasm.heap8u().subarray(start, start + length);
  }
}
