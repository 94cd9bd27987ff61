/** The chance that a sample holds no more than `allowed` bad units. The lot's size is Infinity where it is unknown. */
export function acceptanceChance(sampleSize: number, allowed: number, badShare: number, lotSize = Infinity): number {
  const badCount = Math.ceil(badShare * lotSize - 1e-9);
  const chanceOfBad = (drawn: number, found: number): number =>
    Number.isFinite(lotSize) ? Math.min(1, Math.max(0, badCount - found) / (lotSize - drawn)) : badShare;
  // The chance of each count of bad units so far, as the units are drawn one by one.
  let chances = [1, ...Array<number>(Math.min(allowed, sampleSize)).fill(0)];
  for (let drawn = 0; drawn < Math.min(sampleSize, lotSize); drawn++)
    chances = chances.map(
      (chance, found, before) =>
        chance * (1 - chanceOfBad(drawn, found)) + (before[found - 1] ?? 0) * chanceOfBad(drawn, found - 1),
    );
  return chances.reduce((total, chance) => total + chance, 0);
}
