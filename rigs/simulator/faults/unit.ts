import type { Sensor } from '../sensor/sensor.js';
import { disable, type Fault, fault, patch } from './fault.js';

const BABBLE_GAP_MS = 0.5;
const LATER_MS = 60_000;

const babblesAfter =
  (quietMs: number) =>
  (sensor: Sensor): void =>
    patch(sensor, 'boot', (healthy) => {
      healthy();
      const babble = (): void => {
        sensor.transmit({ id: 0x180 + sensor.nodeId, data: new Uint8Array(8) });
        sensor.later(BABBLE_GAP_MS, babble);
      };
      sensor.later(quietMs, babble);
    });

/** Units that are broken as a whole. They cannot be checked, but a batch must survive them. */
export const BROKEN_UNITS: Fault[] = [
  fault('dead', 'The unit never starts', (sensor) => disable(sensor, 'powerOn')),
  fault('babbling', 'The unit floods the bus from power-on', babblesAfter(0)),
  fault('babbles-later', 'The unit floods the bus from 60 s after its boot', babblesAfter(LATER_MS)),
  fault('dies-later', 'The unit falls silent for good after 60 s', (sensor) => {
    const endMs = sensor.clock.nowMs() + LATER_MS;
    patch(sensor, 'transmit', (healthy, frame) => (sensor.clock.nowMs() < endMs ? healthy(frame) : undefined));
  }),
];
