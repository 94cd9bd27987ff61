import { request } from 'node:http';
import { join } from 'node:path';
import { start } from './cli.js';
import { until } from './tools.js';

/** Runs `tiltbench station` until the test ends, and speaks to it as its page does. */
export async function serveStation(t, args, options) {
  const served = start(['station', '--port', 0, '--out', 'lots', ...args], options);
  t.after(() => served.child.kill('SIGKILL'));
  await until(() => served.stdout.includes('Ctrl-C') || served.child.exitCode !== null, 'the station');
  const [address] = /http:\S+/.exec(served.stdout) ?? [];
  if (!address) throw new Error(served.stderr);
  const { port, pathname } = new URL(address);

  // Unlike fetch, this sends the path and the Host as they are given.
  const ask = (path, { body, ...rest } = {}) =>
    new Promise((resolve, reject) => {
      const whole = path.startsWith('/') ? path : pathname + path;
      request({ host: '127.0.0.1', port, path: whole, method: body ? 'POST' : 'GET', ...rest }, async (reply) => {
        const text = Buffer.concat(await reply.toArray()).toString();
        resolve({ status: reply.statusCode, headers: reply.headers, text });
      })
        .on('error', reject)
        .end(body);
    });
  const view = async () => {
    const regions = Object.entries(JSON.parse((await ask('view?have=task:0')).text));
    const whole = regions.map(([, { html }]) => html).join('');
    const numberOf = (name) => /\d+/.exec(new RegExp(`data-${name}="\\d+"`).exec(whole) ?? '')?.map(Number)[0];
    const asText = (html) =>
      html
        .replace(/<[^>]*>/g, ' ')
        .replace(/\s+/g, ' ')
        .trim();
    return {
      ...Object.fromEntries(regions.map(([name, { html }]) => [name, asText(html)])),
      moment: { turn: numberOf('turn'), question: numberOf('question') },
      isTesting: whole.includes('stop live'),
    };
  };
  const command = async (fields) => {
    await ask('commands', { body: JSON.stringify({ ...(await view()).moment, ...fields }) });
    return view();
  };
  const viewWhen = async (holds) => {
    for (const endMs = Date.now() + 180_000; ; await new Promise((resolve) => setTimeout(resolve, 50))) {
      const now = await view();
      if (holds(now)) return now;
      if (Date.now() > endMs) throw new Error(`gave up waiting, at: ${now.task} ${now.notice}`);
    }
  };
  return Object.assign(served, {
    address,
    port,
    lots: join(served.cwd, 'lots'),
    ask,
    view,
    viewWhen,
    command,
    enter: (text) => command({ type: 'enter', text }),
    /** Confirms each question until the load has ended. */
    finishLoad: async () => {
      for (let now; (now = await viewWhen(({ isTesting, moment }) => !isTesting || moment.question)).isTesting;)
        await command({ type: 'enter', text: 'OK', ...now.moment });
      return view();
    },
    runLoad: async () => {
      await command({ type: 'start' });
      return viewWhen(({ isTesting }) => !isTesting);
    },
  });
}
