import type { Frame } from '../../../canopen/frame.js';
import { Obj } from '../../../canopen/objects.js';
import type { Port } from '../../bus/wire.js';
import { every, milliseconds, type Mishap, mishapsOf, type Surroundings } from './mishap.js';

const frameOf = (id: number, ...bytes: number[]): Frame => ({ id, data: Uint8Array.from(bytes) });
const SYNC = frameOf(0x080);

/** A node that sends one frame again and again. */
function repeat({ wire, adapter, clock }: Surroundings, periodMs: number, frame: Frame): Port {
  const port = wire.connect(adapter.bitRate);
  every(clock, periodMs, () => port.transmit(frame));
  return port;
}

export const MASTER_MISHAPS: Mishap[] = mishapsOf('master', [
  {
    id: 'plc-on-bus',
    description: 'A PLC sends SYNC with this period, and starts each node that boots',
    size: milliseconds(100),
    plant: (around, periodMs) => {
      const port = repeat(around, periodMs, SYNC);
      port.receive = ({ id, data }) => {
        if (id > 0x700 && id < 0x780 && data.length === 1 && data[0] === 0)
          port.transmit(frameOf(0x000, 0x01, id - 0x700));
      };
    },
  },
  {
    id: 'other-sdo-client',
    description: 'Another program reads 6010h with this period',
    size: milliseconds(200),
    plant: (around, periodMs) =>
      void repeat(around, periodMs, frameOf(0x600 + around.nodeId, 0x40, 0x10, 0x60, 0, 0, 0, 0, 0)),
  },
  {
    id: 'other-sync-producer',
    description: 'Another node sends SYNC with this period',
    size: milliseconds(250),
    plant: (around, periodMs) => void repeat(around, periodMs, SYNC),
  },
  {
    id: 'other-nmt-master',
    description: 'Another master starts all nodes with this period',
    size: milliseconds(3000),
    plant: (around, periodMs) => void repeat(around, periodMs, frameOf(0x000, 0x01, 0)),
  },
  {
    id: 'other-guarding-master',
    description: 'Another master guards the sensor with this period',
    size: milliseconds(500),
    plant: (around, periodMs) => void repeat(around, periodMs, { ...frameOf(0x700 + around.nodeId, 0), rtr: true }),
  },
  {
    id: 'other-lss-master',
    description: 'Another master sends all nodes to the LSS waiting state with this period',
    size: milliseconds(1000),
    plant: (around, periodMs) => void repeat(around, periodMs, frameOf(0x7e5, 0x04, 0, 0, 0, 0, 0, 0, 0)),
  },
]);

export const NEIGHBOUR_MISHAPS: Mishap[] = mishapsOf('neighbour', [
  {
    id: 'other-protocol',
    description: 'A J1939 unit shares the wire, and sends with this period',
    size: milliseconds(50),
    plant: (around, periodMs) =>
      void repeat(around, periodMs, { id: 0x0cf00400, extended: true, data: new Uint8Array(8) }),
  },
  {
    id: 'other-node',
    description: 'A sensor that is not under test has this node-ID, and sends heartbeats',
    size: { unit: 'node-ID', usual: 100, min: 1, max: 127 },
    plant: ({ addStranger }, nodeId) => {
      const stranger = addStranger(Math.round(nodeId));
      stranger.dictionary.flash.set(Obj.producerHeartbeat, 200);
      stranger.powerOn();
    },
  },
  {
    id: 'node-id-shared',
    description: 'A sensor that is not under test has the same node-ID',
    plant: ({ addStranger, nodeId }) => addStranger(nodeId).powerOn(),
  },
]);
