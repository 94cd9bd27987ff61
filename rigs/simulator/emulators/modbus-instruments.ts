import { once } from 'node:events';
import type { IServiceVector } from 'modbus-serial';
import { InputError, messageOf } from '../../../files/errors.js';
import { RigError } from '../../errors.js';
import type { ChamberConfig, ModbusRegister, ModbusWrite, ThermometerConfig } from '../../instruments/config.js';
import { decodeWords, encodeWords } from '../../instruments/modbus.js';
import { tcpAddressIn } from '../../serial/tcp.js';
import type { SimulatedRig } from '../rig.js';
import { ChamberAir, shownTemperature } from './chamber-air.js';

const NO_SUCH_REGISTER = Object.assign(new Error('no such register'), { modbusErrorCode: 2 });

/** Plays a thermometer or a chamber with the registers of the rig file, on Modbus TCP. */
export async function serveModbus(
  rig: SimulatedRig,
  config: ThermometerConfig | ChamberConfig,
): Promise<{ close(): void }> {
  const modbus = config.modbus!;
  const address = tcpAddressIn(config.path!);
  if (!address?.port || modbus.framing !== 'tcp')
    throw new InputError('"sim" plays a Modbus instrument only on Modbus TCP, and needs a port other than 0 for it.');
  const chamber = 'setPoint' in modbus ? modbus : undefined;
  const air = chamber && new ChamberAir(rig, config, chamber.start.length === 0);
  const wordOf = (register: ModbusRegister | undefined, value: number, number: number): number | undefined =>
    register && encodeWords(value, register)[number - register.register];
  const read = (number: number): number => {
    const word =
      wordOf(modbus.reading, shownTemperature(rig, config), number) ??
      wordOf(chamber?.setPoint, air?.setPoint ?? 0, number);
    if (word === undefined) throw NO_SUCH_REGISTER;
    return word;
  };
  const write = (kind: 'register' | 'coil', number: number, words: number[]): void => {
    if (!chamber || !air) throw NO_SUCH_REGISTER;
    const isIn = (writes: ModbusWrite[]): boolean =>
      writes.some((one) => one[kind] === number && one.value === words[0]);
    if (kind === 'register' && number === chamber.setPoint.register)
      air.setPoint = decodeWords(words, chamber.setPoint);
    air.isRunning = isIn(chamber.start) || (air.isRunning && !isIn(chamber.stop));
  };
  const vector: IServiceVector = {
    getHoldingRegister: read,
    getInputRegister: read,
    setRegister: (number: number, word: number) => write('register', number, [word]),
    setRegisterArray: (number: number, words: number[]) => write('register', number, words),
    setCoil: (number: number, isOn: boolean) => write('coil', number, [Number(isOn)]),
  };
  const { default: library } = (await import('modbus-serial')) as unknown as {
    default: typeof import('modbus-serial');
  };
  const server = new library.ServerTCP(vector, { ...address, unitID: modbus.address });
  server.on('socketError', () => {}).on('serverError', (error) => server.emit('error', error));
  await once(server, 'initialized').catch((error: unknown) => {
    air?.close();
    throw new RigError(`Cannot listen on ${config.path}: ${messageOf(error)}.`);
  });
  return { close: () => (air?.close(), server.close(() => {})) };
}
