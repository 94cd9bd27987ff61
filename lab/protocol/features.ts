// Optional services, which are tried where the manual is silent.
import { HIGHEST_WORD } from '../../canopen/lss.js';
import { Obj } from '../../canopen/objects.js';
import { blockUpload } from '../../canopen/sdo-block.js';
import { type DownloadOptions, SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { support } from '../../devices/profile.js';
import type { Feature } from '../../devices/schema.js';
import { leaveLssConfiguration } from '../fixture/lss-service.js';
import { skipUnless, verify } from '../outcomes.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { lssAddressOf } from '../unit/identify.js';
import { attempt, refusalOf } from '../unit/unit.js';
import { requireWritable } from '../unit/writable.js';
import type { Bench } from './bench.js';

async function takesWrite({ unit }: Bench, options: DownloadOptions): Promise<boolean> {
  requireWritable(unit, Obj.producerHeartbeat);
  return !(await refusalOf(unit.write(Obj.producerHeartbeat, await unit.read(Obj.producerHeartbeat), options)));
}

const PROBES: Partial<Record<Feature, (bench: Bench) => Promise<boolean>>> = {
  'unsized-download': (bench) => takesWrite(bench, { unsized: true }),
  'segmented-download': (bench) => takesWrite(bench, { segmented: true }),
  'block-transfer': async ({ unit }) => {
    const isServed = await unit.counters.ask('SDO reply', async () => {
      const error = await attempt(blockUpload(unit.sdo, Obj.deviceType));
      if (!(error instanceof SdoTimeout)) return !(error instanceof SdoAbort);
      await unit.sdo.abandon(Obj.deviceType);
      return undefined;
    });
    // A check of its own is about a request that is neither served nor refused.
    verify(isServed !== undefined, 'a reply to a block read', `silence, ${MOST_ASKS} times`);
    return isServed;
  },
  // LSS has no way to refuse, so only silence that is repeated shows that a service is absent.
  'lss-selective': async ({ unit, fixture }) => {
    const selected = await unit.counters.ask('LSS reply', async () => {
      const isSelected = await fixture.lss.switchSelective(lssAddressOf(unit));
      await leaveLssConfiguration(fixture, unit);
      return isSelected || undefined;
    });
    return selected === true;
  },
  'lss-identify': async ({ unit, fixture }) => {
    const [vendorId, productCode] = lssAddressOf(unit);
    const identify = (): Promise<boolean> =>
      fixture.lss.identify(vendorId, productCode, [0, HIGHEST_WORD], [0, HIGHEST_WORD]);
    return (await unit.counters.ask('LSS reply', async () => (await identify()) || undefined)) === true;
  },
};

/** Skips the check unless the manual promises the feature or, where it is silent, the sensor shows it. */
export async function requireFeature(bench: Bench, feature: Feature, name: string): Promise<void> {
  const stated = support(bench.unit.profile, feature);
  skipUnless(stated !== 'no', `this model does not support ${name}`);
  const probe = PROBES[feature];
  if (stated === 'yes' || !probe) return;
  const present = await probe(bench);
  bench.observe(name, present ? 'supported' : 'not supported');
  skipUnless(present, `the sensor does not support ${name}, which its manual does not promise`);
}
