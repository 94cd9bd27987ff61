import { Obj } from '../../../canopen/objects.js';
import type { Sensor } from '../sensor/sensor.js';
import { angle, documented, heartbeat, not, pdo, settled } from './conditions.js';
import { asIf, type Fault, fault, lawfulOn, onSend, patch } from './fault.js';

const Command = { start: 0x01, stop: 0x02, preOperational: 0x80, resetNode: 0x81, resetCommunication: 0x82 } as const;

const ignores =
  (skips: (command: number, sensor: Sensor) => boolean) =>
  (sensor: Sensor): void =>
    patch(sensor, 'obey', (healthy, command) => (skips(command, sensor) ? undefined : healthy(command)));

const sendsPdoWhen =
  (state: string) =>
  (sensor: Sensor): void =>
    patch(sensor.tpdos, 'isActive', (healthy) =>
      sensor.state === state ? asIf(sensor, 'operational', healthy) : healthy(),
    );

/** Runs a restart, and then puts some of RAM back as it was. */
function keepsThrough(sensor: Sensor, restart: () => void, keeps: (address: number) => boolean): void {
  const before = new Map(sensor.dictionary.ram);
  restart();
  for (const [address, value] of before) if (keeps(address)) sensor.dictionary.ram.set(address, value);
}

const onResetCommand =
  (command: number, keeps: (address: number) => boolean) =>
  (sensor: Sensor): void =>
    patch(sensor, 'obey', (healthy, given) =>
      given === command ? keepsThrough(sensor, () => healthy(given), keeps) : healthy(given),
    );

/** Plants `act` to run at the first boot after each power-on. */
const atFirstBoot =
  (act: (sensor: Sensor, boot: () => void) => void) =>
  (sensor: Sensor): void => {
    let isFirst = false;
    patch(sensor, 'powerOn', (healthy) => {
      isFirst = true;
      healthy();
    });
    patch(sensor, 'boot', (healthy) => {
      if (isFirst) act(sensor, healthy);
      else healthy();
      isFirst = false;
    });
  };

export const NMT_FAULTS: Fault[] = [
  fault(
    'nmt-ignores-start',
    'Start has no effect',
    ignores((command) => command === Command.start),
  ),
  fault(
    'nmt-ignores-stop',
    'Stop has no effect',
    ignores((command) => command === Command.stop),
  ),
  fault(
    'nmt-ignores-pre-operational',
    'Enter Pre-operational has no effect on an operational sensor',
    ignores((command, { state }) => command === Command.preOperational && state === 'operational'),
  ),
  fault(
    'nmt-ignores-reset-node',
    'Reset Node has no effect',
    ignores((command) => command === Command.resetNode),
  ),
  fault(
    'nmt-ignores-reset-communication',
    'Reset Communication has no effect',
    ignores((command) => command === Command.resetCommunication),
  ),
  fault(
    'nmt-stop-needs-operational',
    'Stop works only from the operational state',
    ignores((command, { state }) => command === Command.stop && state !== 'operational'),
  ),
  fault(
    'nmt-stopped-is-final',
    'A stopped sensor obeys no command',
    ignores((_, { state }) => state === 'stopped'),
  ),
  fault('nmt-repeated-command-restarts', 'A command for the present state resets communication', (sensor) =>
    patch(sensor, 'obey', (healthy, command) => {
      const before = sensor.state;
      healthy(command);
      if (sensor.state === before && [Command.start, Command.stop, Command.preOperational].includes(command as never))
        sensor.resetCommunication();
    }),
  ),
  fault('nmt-reset-resumes-operation', 'A sensor that is reset while operational starts again by itself', (sensor) => {
    let resumes = false;
    patch(sensor, 'obey', (healthy, command) => {
      resumes = sensor.state === 'operational' && command > Command.preOperational;
      healthy(command);
    });
    patch(sensor, 'boot', (healthy) => {
      healthy();
      if (resumes) sensor.enter('operational');
      resumes = false;
    });
  }),
  fault('nmt-ignores-broadcast', 'Commands for all nodes are ignored', (sensor) =>
    patch(sensor, 'isAddressed', (healthy, nodeId) => nodeId !== 0 && healthy(nodeId)),
  ),
  fault('nmt-ignores-broadcast-resets', 'Resets for all nodes are ignored', (sensor) =>
    patch(sensor, 'onNmt', (healthy, data) =>
      data[1] === 0 && data[0]! > Command.preOperational ? undefined : healthy(data),
    ),
  ),
  fault('nmt-ignores-node-id', 'Commands for other nodes are obeyed', (sensor) =>
    patch(sensor, 'isAddressed', () => true),
  ),
  fault('nmt-command-masked', 'Only three bits of the command are decoded', (sensor) =>
    patch(sensor, 'obey', (healthy, command) => healthy(command & 0x83)),
  ),
  fault('nmt-short-frame-is-broadcast', 'A missing node-ID is read as 0', (sensor) =>
    patch(sensor, 'onNmt', (healthy, data) => healthy(Uint8Array.of(data[0] ?? 0, data[1] ?? 0))),
  ),
  fault('extended-frames-accepted', '29-bit identifiers are treated as 11-bit ones', ({ port }) =>
    patch(port, 'receive', (healthy, { id, data, rtr }, bitRate) => healthy({ id, data, rtr }, bitRate)),
  ),
  fault('boot-up-two-bytes', 'The boot-up message has a second byte', (sensor) =>
    onSend(sensor, 0x700, (data) => (data[0] === 0 ? Uint8Array.of(0, 0) : data)),
  ),
  fault('boot-up-repeated', 'The boot-up message is sent again after 200 ms', (sensor) =>
    patch(sensor.errorControl, 'sendBootUp', (healthy) => {
      healthy();
      sensor.later(200, healthy);
    }),
  ),
  fault(
    'boot-up-missing-at-power-on',
    'Only a reset brings a boot-up message',
    atFirstBoot((sensor, boot) => {
      sensor.online = false;
      boot();
      sensor.online = true;
    }),
  ),
  fault(
    'starts-by-itself',
    'The sensor goes operational after power-on',
    atFirstBoot((sensor, boot) => {
      boot();
      sensor.enter('operational');
    }),
  ),
  lawfulOn(
    not(documented),
    fault('starts-after-every-boot', 'The sensor goes operational after each boot-up message', (sensor) =>
      patch(sensor, 'boot', (healthy) => {
        healthy();
        sensor.enter('operational');
      }),
    ),
  ),
  fault('state-byte-missing', 'The boot-up message and the heartbeat have no data byte', (sensor) =>
    onSend(sensor, 0x700, () => new Uint8Array()),
  ),
  fault(
    'error-blocks-start',
    'EMCY 5000h follows each boot-up message, and that error keeps the sensor from starting',
    (sensor) => {
      patch(sensor.emergency, 'register', (healthy) => healthy() | 1);
      patch(sensor.errorControl, 'sendBootUp', (healthy) => {
        healthy();
        sensor.emergency.send(0x5000);
      });
      ignores((command) => command === Command.start)(sensor);
    },
  ),
  fault('boot-up-before-ready', 'Requests in the first 3 ms after the boot-up message are lost', (sensor) => {
    let readyMs = 0;
    patch(sensor, 'boot', (healthy) => {
      healthy();
      readyMs = sensor.clock.nowMs() + 3 + 170_000 / (sensor.port.bitRate ?? Infinity);
    });
    patch(sensor, 'servesSdo', (healthy) => healthy() && sensor.clock.nowMs() >= readyMs);
  }),
  fault(
    'reset-communication-keeps-settings',
    'Reset Communication does not reload the communication settings',
    onResetCommand(Command.resetCommunication, () => true),
    heartbeat,
  ),
  fault(
    'heartbeat-outlasts-reset',
    'The heartbeat goes on after Reset Communication, although 1017h is 0 again',
    (sensor) => {
      let runningMs = 0;
      patch(sensor, 'resetCommunication', (healthy) => ((runningMs = sensor.errorControl.heartbeatMs()), healthy()));
      patch(sensor.storage, 'load', (healthy) => ((runningMs = 0), healthy()));
      patch(sensor.errorControl, 'setHeartbeat', (healthy, periodMs) => ((runningMs = 0), healthy(periodMs)));
      patch(sensor.errorControl, 'heartbeatMs', (healthy) => healthy() || runningMs);
    },
    heartbeat,
  ),
  fault(
    'reset-communication-reloads-everything',
    'Reset Communication reloads the application settings too',
    (sensor) =>
      patch(sensor, 'resetCommunication', (healthy) => {
        healthy();
        sensor.dictionary.load('application');
      }),
    angle,
  ),
  fault(
    'reset-node-keeps-ram',
    'Reset Node does not reload the heartbeat time',
    onResetCommand(Command.resetNode, (address) => address === Obj.producerHeartbeat),
    heartbeat,
  ),
  fault(
    'reset-node-resets-only-communication',
    'Reset Node reloads only the communication settings',
    onResetCommand(Command.resetNode, (address) => address >= 0x200000),
    angle,
  ),
  fault(
    'saves-at-power-off',
    'The heartbeat time is written to flash as the supply fails',
    (sensor) =>
      patch(sensor, 'powerOff', (healthy) => {
        sensor.dictionary.store(Obj.producerHeartbeat);
        healthy();
      }),
    heartbeat,
  ),
  fault(
    'stop-reloads-settings',
    'Stop reloads the communication settings',
    (sensor) =>
      patch(sensor, 'obey', (healthy, command) => {
        healthy(command);
        if (command === Command.stop) sensor.dictionary.load('communication');
      }),
    heartbeat,
  ),
  fault('sdo-silent-when-operational', 'SDO is served only in pre-operational', (sensor) =>
    patch(sensor, 'servesSdo', () => sensor.state === 'pre-operational'),
  ),
  fault(
    'sdo-served-when-stopped',
    'A stopped sensor answers SDO',
    (sensor) => patch(sensor, 'servesSdo', () => true),
    settled('sdo-in-stopped'),
  ),
  fault('sdo-dead-after-stop', 'After a Stop, SDO stays off until a reset', (sensor) => {
    let dead = false;
    patch(sensor, 'enter', (healthy, state) => {
      dead = sensor.state !== 'booting' && (dead || state === 'stopped');
      healthy(state);
    });
    patch(sensor, 'servesSdo', () => !dead);
  }),
  fault('pdo-sent-when-pre-operational', 'PDOs are sent in pre-operational', sendsPdoWhen('pre-operational'), pdo),
  fault('pdo-sent-when-stopped', 'PDOs are sent in the stopped state', sendsPdoWhen('stopped'), pdo),
];
