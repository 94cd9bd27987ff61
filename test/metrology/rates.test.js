import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { boundsOfShare, boundsPerHour, hasRisen } from '../../dist/metrology/rates.js';
import { describeRate } from '../../dist/record/rate.js';
import { SEEDED } from '../support/tools.js';

test('the bounds are those of the published tables', () => {
  // Clopper and Pearson, and Garwood for a count in time.
  for (const [[low, high], wanted] of [
    [boundsOfShare(0, 300), [0, 1 - 0.05 ** (1 / 300)]],
    [boundsOfShare(3, 20), [0.0321, 0.3789]],
    [boundsOfShare(10, 100), [0.049, 0.1762]],
    [boundsOfShare(5, 5), [0.05 ** (1 / 5), 1]],
    [boundsPerHour(0, 1), [0, 2.9957]],
    [boundsPerHour(5, 10), [0.1623, 1.1668]],
  ]) {
    expect(low).to.be.closeTo(wanted[0], 1e-4);
    expect(high).to.be.closeTo(wanted[1], 1e-4);
  }
});

test('the bounds hold the share that was seen, and narrow with more tries', () => {
  const counts = fc
    .integer({ min: 1, max: 2000 })
    .chain((of) => fc.tuple(fc.integer({ min: 0, max: of }), fc.constant(of)));
  fc.assert(
    fc.property(counts, ([failed, of]) => {
      const [[low, high], [innerLow, innerHigh]] = [boundsOfShare(failed, of), boundsOfShare(4 * failed, 4 * of)];
      expect([low, innerLow, failed / of, innerHigh, high]).to.satisfy((all) =>
        all.every((value, position) => value >= (all[position - 1] ?? 0) - 1e-12),
      );
    }),
    SEEDED,
  );
});

test('a rate is worded with its bound rounded outwards', () => {
  expect(describeRate({ failed: 0, of: 300, per: 'boots' })).to.equal(
    '0 of 300 boots failed: under 1 % at 95 % confidence',
  );
  expect(describeRate({ failed: 3, of: 20, per: 'attempts' })).to.include('3.2 to 38 %');
  expect(describeRate({ failed: 0, of: 2, per: 'hours' })).to.include('0 failures in 2 h: under 1.5 an hour');
});

test('a rate has risen only if chance does not explain it', () => {
  expect(hasRisen({ failed: 10, of: 1000 }, { failed: 14, of: 1000 })).to.equal(false);
  expect(hasRisen({ failed: 10, of: 1000 }, { failed: 10, of: 100 })).to.equal(true);
});
