// The Node side of python/node_executor.py: calls the function's handler with each line of standard input.
import { createWriteStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const replies = createWriteStream('', { fd: Number(process.argv[2]) });
const [file, name] = String(process.env._HANDLER).split('.');
const { [name]: handler } = await import(pathToFileURL(`${file}.js`).href);

for await (const line of createInterface({ input: process.stdin })) {
  let reply;
  try {
    reply = { result: await handler(JSON.parse(line)) };
  } catch (thrown) {
    const error = /** @type {Error} */ (thrown);
    console.error(error);
    reply = { error: { errorType: error.name, errorMessage: error.message, trace: error.stack?.split('\n') } };
  }
  replies.write(`${JSON.stringify(reply)}\n`);
}
process.exit();
