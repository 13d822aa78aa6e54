import { DamagedObjectError } from '../core/formats/columns.ts';
import { phaseFolders, type Phase } from './job.ts';
import type { Traffic } from './meter.ts';
import type { MethodNote } from './method-notes.ts';
import { mapConcurrently, readJson, writeJson } from './store/store.ts';
import type { Workspace } from './workspace.ts';

export interface TaskId {
  stage: string;
  round: number;
  index: number;
}

/** The last thing that a task writes, which marks it as done. */
export interface TaskRecord extends TaskId, Traffic {
  version: 1;
  /** Milliseconds since 1970. */
  startedAt: number;
  seconds: number;
  /** Of the process that ran the task, which on one machine holds all the workers. */
  peakMemoryBytes: number;
  notes?: MethodNote[];
}

const RECORDS = 'done';

function keyOf(workspace: Workspace, phase: Phase, { stage, round, index }: TaskId): string {
  return workspace.keyOf(phase, RECORDS, stage, round, index);
}

export async function isDone(workspace: Workspace, phase: Phase, task: TaskId): Promise<boolean> {
  return (await workspace.store.stat(keyOf(workspace, phase, task))) !== undefined;
}

/** Holds one object for each of the finished tasks of a stage's round. */
export function recordFolder(workspace: Workspace, phase: Phase, stage: string, round: number): string {
  return workspace.keyOf(phase, RECORDS, stage, round, '');
}

export async function doneIndices(
  workspace: Workspace,
  phase: Phase,
  stage: string,
  round: number,
): Promise<Set<number>> {
  const folder = recordFolder(workspace, phase, stage, round);
  return new Set((await workspace.store.list(folder)).map(({ key }) => Number(key.slice(folder.length))));
}

export function saveRecord(workspace: Workspace, phase: Phase, record: TaskRecord): Promise<void> {
  return writeJson(workspace.store, keyOf(workspace, phase, record), record);
}

/** The records of all of the job's finished tasks, in the order in which they started. */
export async function loadRecords({ job, store }: Workspace): Promise<TaskRecord[]> {
  const lists = await mapConcurrently(Object.values(phaseFolders(job)), (folder) => store.list(`${folder}${RECORDS}/`));
  const records = await mapConcurrently(lists.flat(), async ({ key }) => {
    const record = await readJson<TaskRecord>(store, key).catch((error: unknown) => {
      if (!(error instanceof SyntaxError)) throw error;
    });
    if (!record) throw new DamagedObjectError(`${store.locate(key)} is damaged`);
    return record;
  });
  return records.sort((a, b) => a.startedAt - b.startedAt);
}
