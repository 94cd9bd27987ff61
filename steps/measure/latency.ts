import { CobId } from '../../canopen/frame.js';
import { syncFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { sdoFrame } from '../../canopen/sdo.js';
import { Note } from '../../lab/protocol/bench.js';
import { measureBoots, measureReplies } from '../../lab/measure/delays.js';
import { type Figure, measure } from '../../lab/measure/figures.js';
import { takeDeliveredLatency } from '../../lab/measure/motion-latency.js';
import { syncCanId, theTpdo } from '../../lab/protocol/pdo/tpdo.js';
import { step } from '../world.js';

const motion = new Note<Figure[]>('When the table ramps up and down at two speeds');

step('the time from an SDO request to its reply is measured {int} times', (bench, count: number) => {
  const request = { id: CobId.sdoRequest + bench.unit.nodeId, data: sdoFrame(0x40, Obj.deviceType) };
  return measureReplies(bench, 'latency.sdo', 'the SDO round trip', request, bench.unit.sdo.isReply, count, 0.3);
});

step('the time from SYNC to the TPDO is measured {int} times', (bench, count: number) =>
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

step('the time from a remote request to the TPDO is measured {int} times', (bench, count: number) => {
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

step('the time from Reset Node to the boot-up message is measured {int} times', measureBoots);

step('the table ramps up and down at two speeds', async (bench) =>
  motion.set(bench, await takeDeliveredLatency(bench)),
);

step('the motion latency is judged', (bench) => measure(bench, ...motion.get(bench)));
