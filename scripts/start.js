// `npm start` runs the demo, and `npm start -- <arguments>` any other command.
const hasArguments = process.argv.length > 2;
// npm runs scripts in the package's folder, but the user's paths are relative to where they stand.
if (hasArguments) process.chdir(process.env.INIT_CWD ?? '.');
else process.argv.push('demo');
await import(new URL('../dist/citysfm.js', import.meta.url).href);
