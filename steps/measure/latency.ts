import { CobId } from '../../canopen/frame.js';
import { syncFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { sdoFrame } from '../../canopen/sdo.js';
import { measureBoots, measureReplies } from '../../lab/measure/delays.js';
import { takeDeliveredLatency } from '../../lab/measure/motion-latency.js';
import { syncCanId, theTpdo } from '../../lab/protocol/pdo/tpdo.js';
import { Then, When } from '../define.js';
import { offerGroups } from './figures.js';

Then('the time from an SDO request to its reply is measured {int} times', (bench, count: number) => {
  const request = { id: CobId.sdoRequest + bench.unit.nodeId, data: sdoFrame(0x40, Obj.deviceType) };
  return measureReplies(bench, 'latency.sdo', 'the SDO round trip', request, bench.unit.sdo.isReply, count, 0.3);
});

Then('the time from SYNC to the TPDO is measured {int} times', (bench, count: number) =>
  measureReplies(
    bench,
    'latency.sync',
    'the time from SYNC to PDO',
    syncFrame(syncCanId(bench.unit)),
    theTpdo.get(bench).matches,
    count,
    bench.unit.profile.timing.shortestCycleMs,
  ),
);

Then('the time from a remote request to the TPDO is measured {int} times', (bench, count: number) => {
  const tpdo = theTpdo.get(bench);
  return measureReplies(
    bench,
    'latency.rtr',
    'the time from RTR to PDO',
    tpdo.remoteRequest(),
    tpdo.matches,
    count,
    bench.unit.profile.timing.shortestCycleMs,
  );
});

Then('the time from Reset Node to the boot-up message is measured {int} times', measureBoots);

When('the table ramps up and down at two speeds', async (bench) =>
  offerGroups(bench, await takeDeliveredLatency(bench), 'latency.motion'),
);
