import { readUnsigned } from '../../canopen/frame.js';
import { Link } from '../../canopen/link.js';
import {
  type Address,
  at,
  type Axis,
  axisObjects,
  INCLINOMETER_PROFILE,
  Obj,
  parseAddress,
} from '../../canopen/objects.js';
import type { Bus, Clock } from '../../canopen/ports.js';
import { ProtocolError, SdoAbort, SdoClient, type Upload } from '../../canopen/sdo.js';
import { RigError } from '../errors.js';
import type { Position } from '../rig.js';
import type { InstrumentConfig } from './config.js';

const ENCODER_PROFILE = 406;
const Encoder = {
  operating: at(0x6000),
  unitsPerTurn: at(0x6001),
  totalRange: at(0x6002),
  position: at(0x6004),
  stepsPerTurn: at(0x6501),
} as const;
const SCALING_BIT = 1 << 2;
const MOST_ASKS = 3;
/** An unsigned angle ends here. A larger count is a negative one, and so is any in a type that cannot hold a turn. */
const FULL_TURN_DEG = 360.5;

const isWholeTurns = (angleDeg: number): boolean => Math.abs(angleDeg / 360 - Math.round(angleDeg / 360)) < 1e-9;

interface Source {
  address: Address;
  degPerCount: number;
  /** For a reply that states no size. */
  bytes: number;
}

/** An inclinometer (CiA 410) or an encoder (CiA 406) on the sensors' bus. It is only ever read. */
export class CanopenAngle {
  isEncoder = false;
  private readonly sources = new Map<Axis, Source>();
  /** An encoder's position starts again at 0 after so many counts. */
  private totalRange: number | undefined;
  private readonly sdo: SdoClient;

  private constructor(bus: Bus, clock: Clock, config: InstrumentConfig) {
    this.sdo = new SdoClient(new Link(bus, clock), config.node!, config.replyMs / MOST_ASKS);
  }

  static async open(bus: Bus, clock: Clock, config: InstrumentConfig): Promise<CanopenAngle> {
    const node = new CanopenAngle(bus, clock, config);
    try {
      await node.learn(config);
      return node;
    } catch (error) {
      await node.close();
      throw error;
    }
  }

  async read(axis: Axis): Promise<Position> {
    const { address, degPerCount, bytes: usualBytes } = this.sources.get(axis)!;
    const { data, sized, reply } = await this.upload(address);
    const bytes = sized ? Math.min(4, data.length) : usualBytes;
    const counts = readUnsigned(data, 0, bytes);
    const { totalRange } = this;
    // The range need not be a whole number of turns, so just below its end lies just below zero.
    if (totalRange && counts < totalRange && address === Encoder.position)
      return {
        angleDeg:
          (2 * counts > totalRange && !isWholeTurns(totalRange * degPerCount) ? counts - totalRange : counts) *
          degPerCount,
        timeMs: reply.timeMs,
      };
    const mayBeUnsigned = this.isEncoder
      ? bytes < 4
      : 2 ** (8 * bytes) * degPerCount >= 360 && counts * degPerCount <= FULL_TURN_DEG;
    const isNegative = counts >= 2 ** (8 * bytes - 1) && !mayBeUnsigned;
    return { angleDeg: (counts - (isNegative ? 2 ** (8 * bytes) : 0)) * degPerCount, timeMs: reply.timeMs };
  }

  async close(): Promise<void> {
    this.sdo.link.close();
  }

  private async learn({ axes }: InstrumentConfig): Promise<void> {
    const profile = readUnsigned((await this.upload(Obj.deviceType)).data, 0, 2);
    this.isEncoder = profile === ENCODER_PROFILE;
    for (const axis of Object.keys(axes) as Axis[]) {
      const { object, scale } = axes[axis]!;
      if (profile !== INCLINOMETER_PROFILE && !this.isEncoder && !(object && scale))
        throw this.error(`its profile is ${profile}, not 410 or 406, so the rig file must give its object and scale`);
      const degPerCount = scale ?? (await this.usualScale());
      const source = object ? { address: parseAddress(object), bytes: 4 } : await this.usualObject(axis);
      this.sources.set(axis, { ...source, degPerCount });
    }
  }

  private async usualScale(): Promise<number> {
    const value = this.isEncoder
      ? await this.countsPerTurn()
      : readUnsigned((await this.upload(Obj.resolution)).data, 0, 2);
    if (value === 0) throw this.error('its resolution reads 0, so the rig file must give its scale');
    return this.isEncoder ? 360 / value : value / 1000;
  }

  /** CiA 406: 6001h and 6002h hold only while the scaling is switched on. Otherwise the encoder counts its own steps. */
  private async countsPerTurn(): Promise<number> {
    const optional = async (address: Address, bytes: number): Promise<number | undefined> => {
      const result = await this.tryUpload(address);
      return result instanceof SdoAbort ? undefined : readUnsigned(this.usable(result).data, 0, bytes);
    };
    const operating = await optional(Encoder.operating, 2);
    const ownSteps =
      operating === undefined || operating & SCALING_BIT ? undefined : await optional(Encoder.stepsPerTurn, 4);
    if (ownSteps) return ownSteps;
    this.totalRange = await optional(Encoder.totalRange, 4);
    return (
      (await optional(Encoder.unitsPerTurn, 4)) ?? readUnsigned((await this.upload(Encoder.stepsPerTurn)).data, 0, 4)
    );
  }

  /** At a fine resolution the 16-bit slope overflows. */
  private async usualObject(axis: Axis): Promise<Omit<Source, 'degPerCount'>> {
    if (this.isEncoder) return { address: Encoder.position, bytes: 4 };
    const wide = axisObjects(axis, 32).slope;
    const isWide = !((await this.tryUpload(wide)) instanceof ProtocolError);
    return isWide ? { address: wide, bytes: 4 } : { address: axisObjects(axis).slope, bytes: 2 };
  }

  private async tryUpload(address: Address): Promise<Upload | ProtocolError> {
    for (let asks = 1; ; asks++) {
      try {
        return await this.sdo.upload(address);
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
        if (error instanceof SdoAbort || asks === MOST_ASKS) return error;
      }
    }
  }

  private async upload(address: Address): Promise<Upload> {
    return this.usable(await this.tryUpload(address));
  }

  /** Its trouble is the rig's, and must not be taken for a sensor's. */
  private usable(result: Upload | ProtocolError): Upload {
    if (result instanceof ProtocolError) throw this.error(result.message);
    return result;
  }

  private error(problem: string): RigError {
    return new RigError(`The reference at node ${this.sdo.nodeId}: ${problem}.`);
  }
}
