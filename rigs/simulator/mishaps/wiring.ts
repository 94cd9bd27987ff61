import { Obj } from '../../../canopen/objects.js';
import type { Port } from '../../bus/wire.js';
import { disable, patch } from '../faults/fault.js';
import { milliseconds, type Mishap, mishapsOf, oneIn, seconds, type Surroundings } from './mishap.js';

const LOOSE_PERIOD_MS = 13_000;
const DIP_MS = 20;
const SWAP_MS = 5000;

/** Parts the adapter from the sensors while `isOpen` holds. */
function openPlug({ wire, adapter, clock }: Surroundings, isOpen: (nowMs: number) => boolean): void {
  patch(
    wire,
    'joins',
    (healthy, one, other) => healthy(one, other) && !([one, other].includes(adapter.port) && isOpen(clock.nowMs())),
  );
}

export const WIRE_MISHAPS: Mishap[] = mishapsOf('wire', [
  {
    id: 'loose-plug',
    description: `Every ${LOOSE_PERIOD_MS / 1000} s, a plug loses contact for so long`,
    size: { ...milliseconds(700), max: 5000 },
    plant: (around, openMs) => openPlug(around, (nowMs) => nowMs % LOOSE_PERIOD_MS > LOOSE_PERIOD_MS - openMs),
  },
  {
    id: 'plug-pulled',
    description: 'The CAN cable comes off after this time',
    size: seconds(8),
    plant: (around, afterS) => openPlug(around, (nowMs) => nowMs > 1000 * afterS),
  },
  {
    id: 'noisy-wire',
    description: 'Interference destroys one frame in so many, which its sender then repeats',
    size: oneIn(100),
    plant: ({ wire, random }, count) =>
      patch(wire, 'isDisturbed', (healthy) => healthy() || random.fraction() * count < 1),
  },
  {
    id: 'unterminated',
    description: "The wiring has no terminating resistor, so it works only with a sensor's own",
    appliesTo: ({ bus, objects }) => objects.get(bus.terminationObject ?? 0)?.defaults[0] !== 1,
    plant: ({ wire }) => void (wire.terminators = 0),
  },
  {
    id: 'sensor-terminates',
    description: "The sensor's own termination is switched on, and the wiring has no other",
    appliesTo: ({ bus, objects }) => objects.get(bus.terminationObject ?? 0)?.defaults.includes(1) ?? false,
    plant: ({ wire, sensors }) => {
      wire.terminators = 0;
      for (const { dictionary, profile } of sensors) dictionary.flash.set(profile.bus.terminationObject ?? 0, 1);
    },
  },
  {
    id: 'sensor-swapped',
    description: `After this time the CAN cable comes off, and ${SWAP_MS / 1000} s later it is on another sensor`,
    size: seconds(15),
    appliesTo: ({ objects }) => objects.has(Obj.serial),
    plant: ({ wire, clock, sensors, addStranger, nodeId }, afterS) => {
      const next = addStranger(nodeId);
      const isOff = (port: Port): boolean =>
        clock.nowMs() > 1000 * afterS && sensors.some((sensor) => sensor.port === port);
      patch(wire, 'joins', (healthy, one, other) => healthy(one, other) && !isOff(one) && !isOff(other));
      clock.after(1000 * afterS + SWAP_MS, () => next.powerOn());
    },
  },
  {
    id: 'wires-swapped',
    description: 'CAN_H and CAN_L are swapped',
    plant: ({ wire }) => patch(wire, 'isDisturbed', () => true),
  },
  {
    id: 'wrong-bit-rate',
    description: 'The sensors run at twice the bit rate that the user believes',
    plant: ({ sensors }) => {
      for (const { storage } of sensors) storage.bus = { ...storage.bus, bitRate: 2 * storage.bus.bitRate! };
    },
  },
]);

export const SUPPLY_MISHAPS: Mishap[] = mishapsOf('supply', [
  {
    id: 'supply-off',
    description: 'The supply is not switched on',
    plant: ({ sensors }) => disable(sensors, 'powerOn'),
  },
  {
    id: 'switch-dead',
    description: 'The power switch leaves the supply on, as with a dead relay or the wrong channel',
    plant: ({ power }) => void (power.set = async () => {}),
  },
  {
    id: 'supply-dips',
    description: `After this time, the supply fails once for ${DIP_MS} ms`,
    size: seconds(20),
    plant: ({ sensors, clock }, afterS) => {
      const dip = (): void => {
        // A dip during a boot would leave no trace.
        const running = sensors.filter((sensor) => sensor.isRunning());
        if (running.length === 0) return void clock.after(100, dip);
        for (const sensor of running) sensor.powerOff();
        clock.after(DIP_MS, () => running.forEach((sensor) => sensor.powerOn()));
      };
      clock.after(1000 * afterS, dip);
    },
  },
]);
