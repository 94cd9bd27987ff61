import type { ColdStart } from '../lab/fixture/fixture.js';
import { coldStartsOf, verifyPdosCome, verifyPdosFollow } from '../lab/machine/cold-start.js';
import { type SupplyEnd, verifyCurrents, verifySupplyEnd } from '../lab/machine/supply.js';
import { verifyTimers, watchWrap, type Wrap, WRAP_MS } from '../lab/machine/uptime.js';
import { Note } from '../lab/protocol/bench.js';
import { defineWords, Then, When } from './define.js';

const theColdStarts = new Note<ColdStart[]>('When the sensor is switched on and started, with no reset');
const theWrap = new Note<Wrap>(`When the uptime passes ${WRAP_MS / 1000} s`);

When('the sensor is switched on and started, with no reset', async (bench) =>
  theColdStarts.set(bench, await coldStartsOf(bench, false)),
);

When('the sensor is switched on and started, with no reset, and the table then tilts by 4°', async (bench) =>
  theColdStarts.set(bench, await coldStartsOf(bench, true)),
);

Then('each TPDO comes as its settings ask', (bench) => verifyPdosCome(theColdStarts.get(bench)));

Then('the angle in each TPDO moves as far as the table', (bench) => {
  bench.judges('angle', 'PDO content');
  verifyPdosFollow(theColdStarts.get(bench));
});

When(
  'the uptime passes 65.536 s, with a heartbeat every {int} ms and a TPDO every {int} ms',
  async (bench, heartbeatMs: number, pdoMs: number) => theWrap.set(bench, await watchWrap(bench, heartbeatMs, pdoMs)),
);

Then('both timers keep their periods', (bench) => {
  bench.judges('state frame', 'heartbeat period');
  verifyTimers(bench, theWrap.get(bench));
});

defineWords('end', ['lower', 'upper']);

Then(
  "the sensor runs on, and reads the same angles, at the {end} end of the manual's supply range",
  (bench, end: SupplyEnd) => verifySupplyEnd(bench, end),
);

Then('the sensor draws no more current than its manual says, at each voltage that the manual names', verifyCurrents);
