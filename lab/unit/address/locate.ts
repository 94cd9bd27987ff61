import { CANOPEN_BIT_RATES, CobId } from '../../../canopen/frame.js';
import type { Mark } from '../../../canopen/link.js';
import { nmtFrame } from '../../../canopen/nmt.js';
import { Obj } from '../../../canopen/objects.js';
import { canRunAt } from '../../../canopen/ports.js';
import { scanNodes, senderOf } from '../../../canopen/scan.js';
import type { Fixture } from '../../fixture/fixture.js';
import { confirmContact } from '../contact.js';
import { bootLimitMs } from '../node-control.js';
import type { Unit } from '../unit.js';

async function isThere(unit: Unit, nodeId: number): Promise<boolean> {
  unit.nodeId = nodeId;
  await unit.link.send(nmtFrame('enter pre-operational', nodeId));
  // A sensor that is detecting the bit rate, or has only just started, may lose the first request.
  if (!(await unit.answers()) && !(await unit.answers())) return false;
  const { serial } = unit;
  const isExpectedPlace = nodeId === unit.home.nodeId && unit.possibleNodeIds.size === 0;
  if (isExpectedPlace) return !unit.isContactInDoubt || confirmContact(unit);
  return serial === undefined || (await unit.probe(Obj.serial)).value === serial;
}

/**
 * Finds a sensor whose node-ID or bit rate may have changed, and leaves the unit and the bus pointing at it.
 * It tries what the sensor is known to have been given, and then everything.
 */
export async function locate(fixture: Fixture, unit: Unit): Promise<boolean> {
  const { bus } = fixture.rig;
  const start = { nodeId: unit.nodeId, bitRate: bus.bitRate };
  const taken = new Set([
    ...fixture.otherNodeIds,
    ...fixture.units.filter((other) => other !== unit).map(({ nodeId }) => nodeId),
  ]);
  const mayHaveMoved = unit.possibleNodeIds.size + unit.possibleBitRates.size > 0;
  const likelyIds = [...new Set([start.nodeId, unit.home.nodeId, ...unit.possibleNodeIds])].filter(
    (nodeId) => !taken.has(nodeId),
  );
  const rates = (more: readonly number[]): number[] =>
    [...new Set([start.bitRate, unit.home.bitRate, ...unit.possibleBitRates, ...more])].filter((rate) =>
      canRunAt(bus, rate),
    );

  const search = async (bitRates: number[], nodeIds: () => Promise<number[]>): Promise<boolean> => {
    for (const bitRate of bitRates) {
      if (bitRate !== bus.bitRate) await bus.setBitRate?.(bitRate);
      for (const nodeId of await nodeIds()) if (!taken.has(nodeId) && (await isThere(unit, nodeId))) return true;
    }
    return false;
  };
  if (await search(rates([]), async () => likelyIds)) return true;
  const everywhere = rates(unit.possibleBitRates.size > 0 ? (bus.bitRates ?? CANOPEN_BIT_RATES) : []);
  if (mayHaveMoved && (await search(everywhere, () => scanNodes(fixture.link, unit.limits.replyMs)))) return true;
  unit.nodeId = start.nodeId;
  if (start.bitRate !== bus.bitRate) await bus.setBitRate?.(start.bitRate);
  return false;
}

/** Waits for a restart after which the sensor may be elsewhere, and finds it. */
export async function followRestart(fixture: Fixture, unit: Unit, mark: Mark): Promise<boolean> {
  const bootUp = await fixture.link.waitFor(
    (frame) =>
      frame.id > CobId.errorControl &&
      frame.data[0] === 0 &&
      !fixture.otherNodeIds.includes(senderOf(frame) ?? 0) &&
      senderOf(frame) !== undefined,
    2 * bootLimitMs(unit),
    mark,
  );
  if (bootUp && senderOf(bootUp) !== unit.nodeId) {
    unit.nodeId = senderOf(bootUp)!;
    unit.possibleNodeIds.add(unit.nodeId);
  }
  return locate(fixture, unit);
}
