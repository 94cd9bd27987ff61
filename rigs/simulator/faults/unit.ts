import { type Fault, disable, fault, patch } from './fault.js';

const BABBLE_GAP_MS = 0.5;

/** Units that are broken as a whole. They cannot be checked, but a batch must survive them. */
export const BROKEN_UNITS: Fault[] = [
  fault('dead', 'The unit never starts', (sensor) => disable(sensor, 'powerOn')),
  fault('babbling', 'The unit floods the bus from power-on', (sensor) =>
    patch(sensor, 'boot', (healthy) => {
      healthy();
      const babble = (): void => {
        sensor.transmit({ id: 0x180 + sensor.nodeId, data: new Uint8Array(8) });
        sensor.later(BABBLE_GAP_MS, babble);
      };
      babble();
    }),
  ),
  fault('dies-later', 'The unit falls silent for good 60 s after it is first powered', (sensor) => {
    const endMs = sensor.clock.nowMs() + 60_000;
    patch(sensor, 'transmit', (healthy, frame) => (sensor.clock.nowMs() < endMs ? healthy(frame) : undefined));
  }),
];
