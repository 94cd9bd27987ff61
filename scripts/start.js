// `npm start` checks a simulated sensor; `npm start -- ARGS` runs any command.
import './ensure-built.js';

const [first] = process.argv.slice(2);
const isCommand =
  first !== undefined && (!first.startsWith('-') || ['--help', '-h', '--version', '-V'].includes(first));
if (!isCommand) process.argv.splice(2, 0, 'run');
await import('../dist/cli/main.js');
