import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { onSend, patch } from './fault.js';

export const refusesWhen =
  (code: number, fits: (request: Buffer, sensor: Sensor) => boolean) =>
  (sensor: Sensor): void =>
    patch(sensor.sdo, 'dispatch', (healthy, request, address) =>
      fits(request, sensor) ? refuse(code) : healthy(request, address),
    );

export const dropsWhen =
  (fits: (request: Buffer) => boolean) =>
  ({ sdo }: Sensor): void =>
    patch(sdo, 'receive', (healthy, request) => (fits(request) ? undefined : healthy(request)));

export const changesReply =
  (command: number, change: (data: Buffer) => void) =>
  (sensor: Sensor): void =>
    onSend(sensor, 0x580, (data) => {
      if (data[0] === command) change(data);
      return data;
    });
