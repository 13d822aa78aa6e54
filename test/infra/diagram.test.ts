import { expect, test } from 'vitest';
import { drawWorkflow } from './diagram.ts';

test('the picture in the docs shows the stage list (redraw it with: npx vitest run diagram -u)', async () => {
  await expect(drawWorkflow()).toMatchFileSnapshot('../../docs/workflow.svg');
});
