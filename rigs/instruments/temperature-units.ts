export const TEMPERATURE_UNITS = ['C', 'F', 'K'] as const;
export type TemperatureUnit = (typeof TEMPERATURE_UNITS)[number];

const ZERO_C_IN_K = 273.15;

export const UNIT_SIGNS: Record<TemperatureUnit, string> = { C: '°C', F: '°F', K: 'K' };

export function toCelsius(value: number, unit: TemperatureUnit): number {
  return { C: value, F: (value - 32) / 1.8, K: value - ZERO_C_IN_K }[unit];
}

export function fromCelsius(temperatureC: number, unit: TemperatureUnit): number {
  return { C: temperatureC, F: 1.8 * temperatureC + 32, K: temperatureC + ZERO_C_IN_K }[unit];
}

const ROOM_C = [10, 38] as const;

/** The unit in which a reading is a room's temperature, if it is none in the stated one. */
export function likelierUnit(value: number, stated: TemperatureUnit): TemperatureUnit | undefined {
  const isRoom = (unit: TemperatureUnit): boolean =>
    toCelsius(value, unit) >= ROOM_C[0] && toCelsius(value, unit) <= ROOM_C[1];
  return isRoom(stated) ? undefined : TEMPERATURE_UNITS.find(isRoom);
}
