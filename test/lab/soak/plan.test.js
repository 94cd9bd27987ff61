import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { rotate } from '../../../dist/files/rotation.js';
import { nextWrap } from '../../../dist/lab/machine/uptime.js';
import { planSoak } from '../../../dist/lab/soak/plan.js';
import { firstAstray, stopAt } from '../../../dist/lab/soak/stretch.js';
import { scratch, SEEDED } from '../../support/tools.js';

test('a soak uses all its time, and passes 2³² µs from 75 minutes on', () => {
  const can = fc.record({ load: fc.boolean(), restart: fc.boolean() });
  fc.assert(
    fc.property(
      fc.oneof(fc.integer({ min: 1, max: 200 }), fc.integer({ min: 1, max: 500_000 })),
      can,
      (minutes, able) => {
        const { stretchMs, loadMs, restartsMs } = planSoak(60_000 * minutes, able);
        expect(stretchMs + loadMs + restartsMs).to.be.closeTo(60_000 * minutes, 1e-3);
        expect([loadMs > 0, restartsMs > 0]).to.eql([able.load, able.restart]);
        if (minutes >= 75) expect(stretchMs).to.be.above(2 ** 32 / 1000 + 60_000);
      },
    ),
    SEEDED,
  );
});

test('the next wrap lies ahead, wherever in its boot the firmware started its clock', () => {
  fc.assert(
    fc.property(fc.nat(5000), fc.nat(3_000_000), (bootMs, uptimeMs) => {
      const [fromMs, toMs] = nextWrap([0, bootMs], uptimeMs);
      expect(fromMs).to.be.within(uptimeMs - 1e-6, uptimeMs + 65_536);
      const wrapMs = 65_536 * Math.ceil(fromMs / 65_536);
      expect(wrapMs + bootMs).to.be.below(toMs);
    }),
    SEEDED,
  );
});

test('each stop is far from the one before, and only one axis is ever tilted', () => {
  const stops = Array.from({ length: 200 }, (_, number) =>
    stopAt(number, [
      ['x', 10],
      ['y', 10],
    ]),
  );
  for (const [number, { axis, angleDeg }] of [...stops.entries()].slice(1)) {
    const before = stops[number - 1];
    expect(Math.abs(angleDeg - before.angleDeg)).to.be.within(3, 20);
    if (axis !== before.axis) expect(before.angleDeg).to.equal(0);
  }
});

test('a reading may arrive late, but must arrive and stay', () => {
  const astray = [[5, 2, 0.1, 0], [5, 5, 5], [0, 0, 9, 0], []].map((errors) => firstAstray(errors, 0.5));
  expect(astray).to.eql([undefined, 2, 2, undefined]);
});

test('four older logs are kept', () => {
  const folder = scratch();
  for (let number = 1; number <= 7; number++) {
    writeFileSync(join(folder, 'frames.log'), String(number));
    rotate(join(folder, 'frames.log'));
  }
  expect([1, 4].map((age) => readFileSync(join(folder, `frames.${age}.log`), 'utf8'))).to.eql(['7', '4']);
  expect(existsSync(join(folder, 'frames.5.log'))).to.equal(false);
});
