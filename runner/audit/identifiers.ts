// Whose each identifier is: by the predefined connection set, unless the trace shows otherwise.
import { CobId } from '../../canopen/frame.js';
import type { Address } from '../../canopen/objects.js';

/** A TPDO by its number, or EMCY. */
export type Service = number | 'EMCY';

export interface Owner {
  nodeId: number;
  service: Service;
}

/** `none` is for a service that is switched off, or has a 29-bit identifier. */
export type Placement = number | 'usual' | 'none';

const PREDEFINED_TPDOS = 4;

/** TPDOs beyond the predefined ones take turns. */
export const usualIdOf = ({ nodeId, service }: Owner): number =>
  nodeId + (service === 'EMCY' ? CobId.emcy : CobId.tpdo1 + 0x100 * ((service - 1) % PREDEFINED_TPDOS));

/** CiA 301 keeps these for other services. */
const isRestricted = (id: number): boolean =>
  id <= CobId.sync || id === CobId.time || (id > CobId.sdoReply && id < 0x680) || id > CobId.errorControl;

const isPredefined = ({ service }: Owner): boolean => service === 'EMCY' || service <= PREDEFINED_TPDOS;

export class Identifiers {
  /** By node and service. The latest comes last, and wins a shared identifier. */
  private readonly placements = new Map<string, [Owner, number | 'none']>();
  /** By the object that names each. */
  private readonly unjudged = new Map<string, number>();
  private owners = new Map<number, Owner | 'nobody'>();

  /** Undefined where the predefined connection set holds. */
  ownerOf(canId: number): Owner | 'nobody' | undefined {
    return this.owners.get(canId);
  }

  place(owner: Owner, placement: Placement): void {
    const key = `${owner.nodeId} ${owner.service}`;
    const wasPlaced = this.placements.delete(key);
    // Some stacks leave the node-ID out of the COB-ID that they show.
    const isUsual =
      placement === 'usual' ||
      (placement !== 'none' && (isRestricted(placement) || placement === usualIdOf(owner) - owner.nodeId));
    if (!isUsual) this.placements.set(key, [owner, placement]);
    if (wasPlaced || !isUsual) this.gather();
  }

  /** For a SYNC that was moved, or a further SDO channel. It holds until the same object names another identifier, or none. */
  leaveUnjudged(nodeId: number, address: Address, canId: number | undefined): void {
    const key = `${nodeId} ${address}`;
    const stillJudged = [CobId.nmt, CobId.sdoRequest + nodeId, CobId.sdoReply + nodeId];
    const before = this.unjudged.get(key);
    if (canId === undefined || canId > CobId.errorControl || stillJudged.includes(canId)) this.unjudged.delete(key);
    else this.unjudged.set(key, canId);
    if (this.unjudged.get(key) !== before) this.gather();
  }

  private gather(): void {
    const placed = [...this.placements.values()];
    const nobodys = (canId: number): [number, 'nobody'] => [canId, 'nobody'];
    this.owners = new Map<number, Owner | 'nobody'>([
      ...placed.flatMap(([owner]) => (isPredefined(owner) ? [nobodys(usualIdOf(owner))] : [])),
      ...[...this.unjudged.values()].map(nobodys),
      ...placed.flatMap(([owner, canId]): [number, Owner][] => (canId === 'none' ? [] : [[canId, owner]])),
    ]);
  }
}
