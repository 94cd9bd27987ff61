import type { Axis } from '../../../canopen/objects.js';
import type { Port } from '../../bus/wire.js';
import type { InstrumentConfig } from '../../instruments/config.js';
import type { AngleInstrument } from '../../rig.js';
import { shownDeg } from './text-instruments.js';

const ENCODER_UNITS_PER_TURN = 2 ** 20;
const INCLINOMETER_STEP_DEG = 0.001;
const NO_SUCH_OBJECT = 0x06020000;

/** Plays a CANopen inclinometer, or an encoder where the rig file says `relative`. It answers SDO reads and nothing else. */
export function serveReferenceNode(
  port: Port,
  instrument: AngleInstrument,
  { node = 0, axes, relative }: InstrumentConfig,
): void {
  const objects = new Map<number, () => Promise<number> | number>(
    relative
      ? [
          [0x1000, () => 406],
          [0x6001, () => ENCODER_UNITS_PER_TURN],
        ]
      : [
          [0x1000, () => 410],
          [0x6000, () => 1000 * INCLINOMETER_STEP_DEG],
        ],
  );
  for (const axis of Object.keys(axes) as Axis[]) {
    const setup = axes[axis]!;
    const index = setup.object ? parseInt(setup.object, 16) : relative ? 0x6004 : { x: 0x6110, y: 0x6120 }[axis];
    const stepDeg = setup.scale ?? (relative ? 360 / ENCODER_UNITS_PER_TURN : INCLINOMETER_STEP_DEG);
    objects.set(index, async () => {
      const angleDeg = await shownDeg(instrument, axis, setup);
      return Math.round((relative ? (angleDeg + 360) % 360 : angleDeg) / stepDeg);
    });
  }
  const answer = async (request: Buffer): Promise<void> => {
    const value = await objects.get(request.readUInt16LE(1))?.();
    const data = Buffer.from(request).fill(value === undefined ? 0x80 : 0x43, 0, 1);
    data.writeInt32LE((value ?? NO_SUCH_OBJECT) | 0, 4);
    port.transmit({ id: 0x580 + node, data });
  };
  port.receive = ({ id, data, rtr }) => {
    if (id === 0x600 + node && !rtr && data.length === 8 && data[0] === 0x40) void answer(Buffer.from(data));
  };
}
