import { rejects } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { expect } from 'chai';
import { InputError } from '../../../dist/files/errors.js';
import { rigSchema, withFlags } from '../../../dist/rigs/rig-file.js';
import { openLine, openLineOf } from '../../../dist/rigs/serial/line.js';
import { afterDsr } from '../../../dist/rigs/serial/port.js';
import { serveTcp, tcpAddressIn } from '../../../dist/rigs/serial/tcp.js';
import { cable } from '../../support/pty.js';
import { needs, until } from '../../support/tools.js';

test("the rig file's serial settings reach the port, before those of the driver", needs('socat'), async (t) => {
  const { near } = await cable(t);
  const flagsWith = async (settings, usual) => {
    const line = await openLineOf(rigSchema.parse({ power: { driver: 'scpi', path: near, ...settings } }).power, usual);
    const flags = execFileSync('stty', ['-a', '-F', near], { encoding: 'utf8' }).split(/[\s;]+/);
    await line.close();
    return flags;
  };
  expect(await flagsWith({ stopBits: 2, flowControl: 'rts-cts' }, { flowControl: 'xon-xoff' })).to.include.members([
    'cstopb',
    'crtscts',
    '-ixon',
    'hupcl',
  ]);
  expect(await flagsWith({}, { flowControl: 'xon-xoff', keepDtr: true })).to.include.members([
    '-cstopb',
    '-crtscts',
    'ixon',
    '-hupcl',
  ]);
});

test('with DTR/DSR, writes wait in order until the instrument is ready, and not for ever', async () => {
  const written = [];
  let [asks, hasGivenUp] = [0, false];
  const write = afterDsr(
    async () => ++asks > 3 && written.length < 2,
    (text) => written.push([text, asks]),
    () => (hasGivenUp = true),
  );
  for (const text of 'abc') write(text);
  await until(() => hasGivenUp, 'the limit');
  expect(written).to.eql([
    ['a', 4],
    ['b', 5],
  ]);
});

test('TCP carries every byte, serves one client at a time, and reports a lost connection', async () => {
  const server = await serveTcp('tcp://127.0.0.1:0');
  server.listen((text) => server.write(text));
  const connect = async () => {
    const client = { line: await openLine(server.name), heard: '' };
    client.line.listen(
      (text) => (client.heard += text),
      (error) => (client.error = error),
    );
    return client;
  };
  const [first, second] = [await connect(), await connect()];
  const bytes = String.fromCharCode(...Array(256).keys());
  first.line.write(bytes);
  await until(() => first.heard.length >= 256 && second.error, 'the echo');
  expect([first.heard, first.error]).to.eql([bytes, undefined]);
  await server.close();
  await until(() => first.error, 'the loss');
  expect(first.error.message).to.include('was lost');
  await rejects(openLine(server.name), /nothing listens on that port/);
});

test('an address needs a host and a port', () => {
  expect(['tcp://lab-psu.local:5025', 'TCP://[::1]:23/'].map(tcpAddressIn)).to.eql([
    { host: 'lab-psu.local', port: 5025 },
    { host: '::1', port: 23 },
  ]);
  for (const path of ['tcp://host', 'tcp://:1', 'tcp://host:70000', 'tcp:host:1']) {
    expect(() => withFlags(rigSchema.parse({}), { power: `scpi:${path}` })).to.throw(InputError, /tcp:\/\/HOST/);
    expect(rigSchema.safeParse({ power: { driver: 'scpi', path } }).success).to.equal(false);
  }
});
