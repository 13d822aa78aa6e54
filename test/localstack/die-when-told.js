// Loaded into the function by the fault tests, whose proxy picks the moment.
import { subscribe } from 'node:diagnostics_channel';

subscribe('http.client.response.finish', ({ response }) => {
  if (response.headers['x-test-die']) process.kill(process.pid, 'SIGKILL');
});
