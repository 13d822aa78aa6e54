import { MODELS, SCENES, type Stage } from '../stage.ts';
import { adjustedFiles } from '../output/adjusted-files.ts';
import { buildReport, REPORT_FILE } from '../output/report.ts';
import { sceneFiles } from '../output/scene-files.ts';
import { writeOutputs } from '../output/write-outputs.ts';
import { writeJson } from '../store/store.ts';

export const publish: Stage = {
  title: 'Writing the results',
  phase: 'bundle',
  datasets: [...SCENES, ...MODELS],
  repeatsOnRerun: true,
  async run(workspace) {
    const isScene = SCENES.includes(workspace.job.dataset.kind);
    const files = await (isScene ? sceneFiles : adjustedFiles)(workspace);
    if (isScene) await writeOutputs(workspace.store, files);
    // An adjusted model clears nothing away: what an earlier job left in this folder may be its very input.
    else for (const [key, content] of files) await workspace.store.write(key, content);
    await writeJson(workspace.store, REPORT_FILE, await buildReport(workspace, [...files.keys()]));
  },
};
