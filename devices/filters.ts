import type { Address } from '../canopen/objects.js';
import type { Profile } from './profile.js';
import type { FilterParameter } from './schema.js';

export type ActiveFilter =
  | { kind: 'butterworth' | 'critically-damped'; order: number; cutOffHz: number }
  | { kind: 'moving-average'; windowMs: number | undefined; samples: number | undefined }
  | { kind: 'recursive'; weight: number }
  | { kind: 'kalman'; staticDamping: number; thresholdMg: number; dynamicFactor: number }
  | { kind: 'damping'; t90Ms: number };

/** The filters that these settings switch on, in the order in which a sample passes them. */
export function activeFilters(profile: Profile, settingAt: (address: Address) => number): ActiveFilter[] {
  const valueOf = (parameter: FilterParameter): number =>
    typeof parameter === 'number' ? parameter : settingAt(parameter.object) * parameter.scale;
  const optional = (parameter?: FilterParameter): number | undefined =>
    parameter === undefined ? undefined : valueOf(parameter);
  return profile.filters
    .filter(({ when }) => [...when].every(([address, value]) => settingAt(address) === value))
    .flatMap((filter): ActiveFilter[] => {
      switch (filter.kind) {
        case 'moving-average': {
          const [windowMs, samples] = [optional(filter.windowMs), optional(filter.samples)];
          return windowMs || samples ? [{ kind: filter.kind, windowMs, samples }] : [];
        }
        case 'recursive':
          return valueOf(filter.weight) > 0 ? [{ kind: filter.kind, weight: valueOf(filter.weight) }] : [];
        case 'kalman':
          return [
            {
              kind: filter.kind,
              staticDamping: valueOf(filter.staticDamping),
              thresholdMg: valueOf(filter.thresholdMg),
              dynamicFactor: valueOf(filter.dynamicFactor),
            },
          ];
        case 'damping':
          return [{ kind: filter.kind, t90Ms: filter.t90Ms }];
        default:
          return [{ kind: filter.kind, order: valueOf(filter.order), cutOffHz: valueOf(filter.cutOffHz) }];
      }
    });
}

export function isFilterSetting({ filters }: Profile, address: Address): boolean {
  const isAt = (parameter: unknown): boolean =>
    typeof parameter === 'object' && parameter !== null && 'object' in parameter && parameter.object === address;
  return filters.some((filter) => filter.when.has(address) || Object.values(filter).some(isAt));
}

function describeOne(filter: ActiveFilter): string {
  const short = (value: number): number => Number(value.toPrecision(4));
  switch (filter.kind) {
    case 'moving-average':
      return `moving average of ${filter.windowMs === undefined ? `${filter.samples} samples` : `${filter.windowMs} ms`}`;
    case 'recursive':
      return `recursive, weight ${short(filter.weight)}`;
    case 'kalman':
      return `Kalman, damping ${filter.staticDamping} %`;
    case 'damping':
      return 'fixed damping';
    default:
      return `${filter.kind === 'butterworth' ? 'Butterworth' : 'critically damped'}, order ${filter.order}, ${short(filter.cutOffHz)} Hz`;
  }
}

export function describeFilters(profile: Profile, filters: readonly ActiveFilter[]): string {
  return filters.map(describeOne).join(' + ') || (profile.filters.length === 0 ? 'not described' : 'off');
}
