import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { needs, ROOT } from '../support/tools.js';

test('the SocketCAN tests pass on a real kernel vcan0', needs('vcan', ...(process.env.CI ? ['canopen'] : [])), () => {
  const inner = [process.execPath, '--test-reporter=tap', 'test/vcan/on-vcan.js'];
  const [command, ...args] = existsSync('/sys/class/net/vcan0') ? inner : ['scripts/with-vcan', ...inner];
  const { status, stdout, stderr } = spawnSync(command, args, {
    cwd: ROOT,
    encoding: 'utf8',
    env: { ...process.env, NODE_TEST_CONTEXT: undefined },
  });
  expect(status, stdout + stderr).to.equal(0);
  expect(stdout).to.match(/^# pass [1-9]/m);
});
