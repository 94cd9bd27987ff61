import type { ModbusRTU } from 'modbus-serial/ModbusRTU.js';
import { messageOf } from '../../files/errors.js';
import { NoReply, RigError } from '../errors.js';
import { openProblem } from '../serial/port.js';
import { isTcp, tcpAddressIn } from '../serial/tcp.js';
import type { ModbusRegister, ModbusWrite, ThermometerConfig } from './config.js';

const TYPES = {
  int16: { words: 1, name: 'Int16BE' },
  uint16: { words: 1, name: 'UInt16BE' },
  int32: { words: 2, name: 'Int32BE' },
  float32: { words: 2, name: 'FloatBE' },
} as const;

export const wordCountOf = ({ type }: ModbusRegister): number => TYPES[type].words;

export function decodeWords(words: readonly number[], { type, wordOrder }: ModbusRegister): number {
  const bytes = Buffer.alloc(2 * words.length);
  (wordOrder === 'low-first' ? words.toReversed() : words).forEach((word, place) =>
    bytes.writeUInt16BE(word, 2 * place),
  );
  return bytes[`read${TYPES[type].name}`](0);
}

/** Throws a RangeError for a value that the type cannot hold. */
export function encodeWords(value: number, { type, wordOrder }: ModbusRegister): number[] {
  const bytes = Buffer.alloc(2 * TYPES[type].words);
  bytes[`write${TYPES[type].name}`](type === 'float32' ? value : Math.round(value), 0);
  const words = Array.from({ length: TYPES[type].words }, (_, place) => bytes.readUInt16BE(2 * place));
  return wordOrder === 'low-first' ? words.reverse() : words;
}

/** A frame on RS-485 is lost now and then, and every request here may be made twice. */
const MOST_ASKS = 3;
const CLOSE_MS = 500;

/** One device on Modbus RTU or Modbus TCP. */
export class ModbusDevice {
  private constructor(
    private readonly client: ModbusRTU,
    private readonly name: string,
  ) {}

  static async open(config: ThermometerConfig, part: string): Promise<ModbusDevice> {
    const { path = '', baudRate, dataBits, parity, stopBits, replyMs, modbus } = config;
    const { default: Client } = (await import('modbus-serial')) as unknown as { default: typeof ModbusRTU };
    // The next request reports a lost connection.
    const client = new Client().on('error', () => {});
    client.setID(modbus!.address);
    client.setTimeout(replyMs);
    try {
      const { host = '', port = 0 } = tcpAddressIn(path) ?? {};
      if (!isTcp(path))
        await client.connectRTUBuffered(path, {
          baudRate,
          dataBits: dataBits ?? 8,
          parity: parity ?? 'none',
          stopBits: stopBits ?? 1,
        });
      else await client[modbus!.framing === 'rtu' ? 'connectTcpRTUBuffered' : 'connectTCP'](host, { port });
    } catch (error) {
      throw new RigError(isTcp(path) ? `Cannot connect to ${path}: ${messageOf(error)}.` : openProblem(path, error));
    }
    return new ModbusDevice(client, `${part} on ${path}`);
  }

  async read(register: ModbusRegister): Promise<number> {
    const read = register.table === 'input' ? 'readInputRegisters' : 'readHoldingRegisters';
    const { data } = await this.ask(`reading register ${register.register}`, () =>
      this.client[read](register.register, wordCountOf(register)),
    );
    return decodeWords(data, register);
  }

  /** Many controllers clamp or ignore a value without a word, so it is read back. */
  async write(register: ModbusRegister, value: number): Promise<void> {
    const what = `writing ${Number(value.toFixed(3))} to register ${register.register}`;
    const words = await this.ask(what, async () => encodeWords(value, register));
    await this.ask<unknown>(what, () =>
      words.length === 1
        ? this.client.writeRegister(register.register, words[0]!)
        : this.client.writeRegisters(register.register, words),
    );
    const held = await this.read(register);
    if (Math.abs(held - decodeWords(words, register)) > 0.1)
      throw new RigError(
        `${this.name}: after ${what}, it holds ${held}. Check the register, and the controller's own limits.`,
      );
  }

  async command({ register, coil, value }: ModbusWrite): Promise<void> {
    await this.ask<unknown>(`writing ${coil === undefined ? `register ${register}` : `coil ${coil}`}`, () =>
      coil === undefined ? this.client.writeRegister(register!, value) : this.client.writeCoil(coil, value !== 0),
    );
  }

  close(): Promise<void> {
    return new Promise((resolve) => {
      // A connection that is already lost never reports that it has closed.
      setTimeout(resolve, CLOSE_MS).unref();
      this.client.close(resolve);
    });
  }

  private async ask<T>(what: string, request: () => Promise<T>): Promise<T> {
    for (let asks = 1; ; asks++) {
      try {
        return await request();
      } catch (error) {
        const { modbusCode, errno, message } = error as { modbusCode?: number; errno?: string; message: string };
        const failed = `${this.name}: ${what} failed`;
        if (modbusCode !== undefined || error instanceof RangeError)
          throw new RigError(
            `${failed} (${message}). Register numbers count from 0, so 40001 in a manual is register 0.`,
          );
        if (asks < MOST_ASKS) continue;
        if (errno !== 'ETIMEDOUT') throw new RigError(`${failed} (${message}). Was it unplugged?`);
        throw new NoReply(`${failed}, with no reply. Check the cable, the serial settings and modbus.address.`);
      }
    }
  }
}
