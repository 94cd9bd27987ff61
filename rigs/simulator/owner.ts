// A sensor that has been in use: it has its owner's settings in flash, and others in RAM that were never stored.
import { type Address, type Axis, Obj } from '../../canopen/objects.js';
import { axesOf, isOffset, type Profile, settingsOf, support, tpdoObjects } from '../../devices/profile.js';
import { Random } from './random.js';
import { pack, Refusal } from './sensor/dictionary.js';
import type { Sensor } from './sensor/sensor.js';
import { NO_RTR } from './sensor/tpdo.js';

export interface Ownership {
  seed: number;
  /** Also where the offset cannot be written, so that the zero point may be lost to the first reset. */
  leavesZeroUnsaved?: boolean | undefined;
}

const BIT_RATES = [50_000, 125_000, 250_000, 500_000, 1_000_000];
/** The simulated neighbours have higher ones. */
const HIGHEST_NODE_ID = 90;

const chance = (random: Random, share: number): boolean => random.fraction() < share;
const between = (random: Random, low: number, high: number): number =>
  Math.floor(low + random.fraction() * (high - low + 1));

export function ownersBusSettings({ bus }: Profile, { seed }: Ownership): { nodeId: number; bitRate: number } {
  const random = new Random('owner', 'bus', seed);
  return {
    nodeId: chance(random, 0.5) ? between(random, 1, HIGHEST_NODE_ID) : bus.nodeId,
    bitRate: chance(random, 0.5) ? BIT_RATES[between(random, 0, BIT_RATES.length - 1)]! : bus.bitRate,
  };
}

function changeSettings({ dictionary, profile }: Sensor, random: Random, share: number): void {
  const periods: [Address, number][] = [
    [Obj.producerHeartbeat, between(random, 300, 2000)],
    [Obj.guardTime, between(random, 100, 900)],
    ...profile.tpdos.map((tpdo): [Address, number] => [tpdoObjects(tpdo).timer, between(random, 150, 900)]),
  ];
  const samples = settingsOf(profile).flatMap(({ address, sample }): [Address, number][] =>
    typeof sample === 'number' && !isOffset(profile, address) ? [[address, sample]] : [],
  );
  for (const [address, value] of [...periods, ...samples].filter(() => chance(random, share))) {
    try {
      dictionary.write(address, pack(dictionary.find(address).types[0], value), true);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
}

function forbidRemoteRequests({ dictionary, profile }: Sensor, random: Random): void {
  for (const { cobId } of profile.tpdos.map(tpdoObjects))
    if (profile.objects.get(cobId)?.accesses.join() === 'rw' && chance(random, 0.2))
      dictionary.set(cobId, (dictionary.number(cobId) | NO_RTR) >>> 0);
}

/** As after "preset 0" on a machine that stood a few degrees off level. */
function setZeroPoint({ dictionary, inclinometer, profile }: Sensor, axis: Axis, random: Random): void {
  const { operating, offset } = inclinometer.objects[axis];
  const steps = Math.round((2 + 2 * random.fraction()) * inclinometer.stepsPerDegree());
  dictionary.apply(offset, inclinometer.wrap(axis, chance(random, 0.5) ? steps : -steps));
  dictionary.apply(operating, profile.operatingParameter === 'bits' ? dictionary.number(operating) | 2 : 0);
}

/** Leaves the sensor booting, as a new one would be. */
export function putToUse(sensor: Sensor, { seed, leavesZeroUnsaved }: Ownership): void {
  const { dictionary, profile, storage, inclinometer } = sensor;
  const random = new Random('owner', seed);
  const { terminationObject } = profile.bus;
  sensor.powerOff();
  if (support(profile, 'bit-rate-detection') === 'yes' && chance(random, 0.3))
    storage.bus = { ...storage.bus, bitRate: undefined };
  storage.load();
  if (terminationObject !== undefined && !dictionary.flash.has(terminationObject) && chance(random, 0.3)) {
    dictionary.set(terminationObject, 1 - dictionary.number(terminationObject));
    dictionary.store(terminationObject);
  }
  changeSettings(sensor, random, 0.4);
  forbidRemoteRequests(sensor, new Random('owner', 'remote requests', seed));
  if (chance(random, 0.7)) for (const axis of axesOf(profile)) setZeroPoint(sensor, axis, random);
  for (const cell of dictionary.cellsIn(undefined)) if (dictionary.isStored(cell)) dictionary.store(cell);

  changeSettings(sensor, random, 0.15);
  for (const axis of axesOf(profile)) {
    const fitsSixteenBits =
      !profile.axes[axis]!.wraps || 360 * inclinometer.stepsPerDegree() < 0x8000 || profile.axes[axis]!.rangeDeg[0] < 0;
    const isWritable = profile.objects.get(inclinometer.objects[axis].offset)?.accesses[0] === 'rw' && fitsSixteenBits;
    if (chance(random, 0.2) && (isWritable || leavesZeroUnsaved)) setZeroPoint(sensor, axis, random);
  }
  const unsaved = new Map(dictionary.ram);
  sensor.powerOn();
  for (const [cell, value] of unsaved) dictionary.set(cell, value);
  sensor.signal.configure();
}
