import { createAdaptorServer } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { Readable } from 'node:stream';
import { fileProblem, InputError } from '../files/errors.js';
import { packagePath } from '../files/package.js';
import { MEGABYTE } from '../files/text.js';
import { gaugePage } from '../reports/gauge/page.js';
import { gaugeStudy } from '../reports/gauge/study.js';
import { MAX_NOTE_BYTES } from '../runner/batch/note/serial-list.js';
import { commandSchema } from './messages.js';
import { historyPage, trendPage } from './page/history.js';
import { WorkPage } from './page/work.js';
import type { Station } from './station.js';

const LOOPBACK = '127.0.0.1';
const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
};
/** A lot's files may have come from elsewhere, and must not be able to give commands. */
const FILE_POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; frame-ancestors 'none'";
const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.csv': 'text/csv; charset=utf-8',
  '.json': 'application/json',
  '.xml': 'text/plain; charset=utf-8',
};

function routes(station: Station): Hono {
  const { shelf } = station.options;
  const work = new WorkPage(station);
  const script = readFileSync(packagePath('dist', 'station', 'page', 'browser.js'), 'utf8');
  const tooLarge = (context: Context): Response => {
    station.complain(new InputError(`A delivery note may have up to ${MAX_NOTE_BYTES / MEGABYTE} MB.`));
    return context.text('The request is too large.', 413);
  };
  return new Hono()
    .get('/view', (context) => context.json(work.changesSince(context.req.query('have')?.split(',') ?? [])))
    .get('/script.js', (context) => context.body(script, 200, { 'Content-Type': 'text/javascript' }))
    .post('/commands', bodyLimit({ maxSize: 1.4 * MAX_NOTE_BYTES, onError: tooLarge }), async (context) => {
      const command = commandSchema.safeParse(await context.req.json().catch(() => undefined));
      if (!command.success) return context.text('The station does not know this command.', 400);
      await station.obey(command.data);
      return context.json({});
    })
    .get('/history', async (context) =>
      context.html(historyPage(work, await station.readShelf(), context.req.query('serial')?.trim() ?? '')),
    )
    .get('/trend', async (context) => {
      const { device = '', simulated } = context.req.query();
      return context.html(await trendPage(work, await station.readShelf(), device, simulated === 'yes'));
    })
    .get('/lots/:name/gauge.html', (context) => {
      const name = context.req.param('name');
      const record = shelf.names().includes(name) ? shelf.recordOf(name) : undefined;
      return record ? context.html(gaugePage(gaugeStudy([record]), record)) : context.notFound();
    })
    .get('/lots/:name/:file{.+}', (context) => {
      const path = shelf.fileOf(context.req.param('name'), context.req.param('file'));
      if (!path) return context.notFound();
      const headers = { 'Content-Type': CONTENT_TYPES[extname(path)]!, 'Content-Security-Policy': FILE_POLICY };
      return context.body(Readable.toWeb(createReadStream(path)) as ReadableStream, 200, headers);
    })
    .get('/', async (context) => {
      if (!station.lot) await station.readShelf();
      return context.html(work.whole());
    });
}

/** Why a request is refused. Another site can make a browser send one, or give its own name to this address. */
function objectionTo({ req }: Context, port: number, token: string): string | undefined {
  const host = req.header('Host')?.toLowerCase();
  const origin = req.header('Origin');
  const given = Buffer.from(req.path.split('/')[1] ?? '');
  const hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  if (!hosts.includes(host ?? '')) return 'The station answers only on this computer.';
  if (origin !== undefined && origin !== `http://${host}`) return 'The station answers only its own page.';
  if (given.length !== token.length || !timingSafeEqual(given, Buffer.from(token)))
    return 'Open the whole address that "tiltbench station" printed when it started.';
  return undefined;
}

/** Serves the station on loopback. The first part of every path is a token that only its starter is told. */
export async function serveStation(station: Station, port: number): Promise<{ address: string; close(): void }> {
  const token = randomBytes(16).toString('hex');
  const boundPort = (): number => (server.address() as AddressInfo).port;
  const pages = routes(station);
  const app = new Hono({ strict: false })
    .use(async (context, next) => {
      for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
      const objection = objectionTo(context, boundPort(), token);
      if (objection) return context.text(objection, 403);
      // The pages' links count from the token.
      return new URL(context.req.url).pathname === `/${token}` ? context.redirect(`/${token}/`) : next();
    })
    .route(`/${token}`, pages)
    .notFound((context) => context.text('There is no such page.', 404))
    .onError((error, context) => context.text(fileProblem(error), error instanceof InputError ? 422 : 500));
  const server = createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }) as Server;
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error: NodeJS.ErrnoException) => {
      const cause =
        error.code === 'EADDRINUSE'
          ? 'is in use, perhaps by another station'
          : `cannot be opened: ${fileProblem(error)}`;
      reject(new InputError(`Port ${port} ${cause}. Name another with --port, where 0 is any free one.`));
    });
    server.listen(port, LOOPBACK, resolve);
  });
  return { address: `http://${LOOPBACK}:${boundPort()}/${token}/`, close: () => server.close().closeAllConnections() };
}
