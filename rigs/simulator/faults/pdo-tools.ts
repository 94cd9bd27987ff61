import type { Sensor } from '../sensor/sensor.js';
import type { Tpdo } from '../sensor/tpdo.js';
import { patch } from './fault.js';

export const each =
  (plant: (tpdo: Tpdo, sensor: Sensor) => void) =>
  (sensor: Sensor): void =>
    sensor.tpdos.forEach((tpdo) => plant(tpdo, sensor));

export const sendsOldData = (trigger: 'onSync' | 'onRemoteRequest'): ((sensor: Sensor) => void) =>
  each((tpdo) => {
    let held: Buffer | undefined;
    let answering = false;
    patch(tpdo, trigger, (healthy) => {
      answering = true;
      healthy();
      answering = false;
    });
    patch(tpdo, 'payload', (healthy) => {
      if (!answering) return healthy();
      const old = held;
      held = healthy();
      return old?.length === held.length ? old : held;
    });
  });

/** A new mapping is checked and kept, and the frame is still packed as delivered. */
export function packsAsDelivered(tpdo: Tpdo, { dictionary }: Sensor): void {
  const factory = (offset: number): number => Number(dictionary.factoryValue(tpdo.objects.mapping + offset));
  patch(tpdo, 'mapping', (healthy, count) =>
    count === undefined ? Array.from({ length: factory(0) }, (_, position) => factory(position + 1)) : healthy(count),
  );
}
