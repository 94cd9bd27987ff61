import type { TpdoSpec } from '../../../devices/schema.js';
import type { Bench } from '../bench.js';
import { Skip, skipUnless } from '../../outcomes.js';
import { command } from '../../unit/node-control.js';

/** Checks each TPDO that fits, from pre-operational. One that cannot be checked is named, and only if none can is the check skipped. */
export async function forEachTpdo(
  bench: Bench,
  fits: (spec: TpdoSpec) => boolean,
  lacking: string,
  check: (spec: TpdoSpec) => Promise<void>,
): Promise<void> {
  const specs = bench.unit.profile.tpdos.filter(fits);
  skipUnless(specs.length > 0, `this model has no TPDO ${lacking}`);
  const skips: Skip[] = [];
  for (const spec of specs) {
    await command(bench.unit, 'enter pre-operational');
    await check(spec).catch((error: unknown) => {
      if (!(error instanceof Skip)) throw error;
      skips.push(error);
      if (specs.length > 1) bench.observe(`TPDO${spec.number} is not checked`, error.message);
    });
  }
  if (skips.length === specs.length) throw skips[0]!;
}
