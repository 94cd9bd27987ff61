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

type Sample = [sampleSize: number, allowed: number, lotSize?: number | undefined];

/** The smallest share of bad units at which a lot is accepted with no more than this chance. */
export function badShareAcceptedWith(chance: number, ...[sampleSize, allowed, lotSize]: Sample): number {
  let [low, high] = [0, 1];
  while (high - low > 1e-7) {
    const middle = (low + high) / 2;
    if (acceptanceChance(sampleSize, allowed, middle, lotSize) > chance) low = middle;
    else high = middle;
  }
  return lotSize === undefined ? high : Math.ceil(high * lotSize - 1e-9) / lotSize;
}

const CURVE_STEPS = 60;
const CURVE_END_CHANCE = 0.005;

/** The operating characteristic, as [bad share, chance of acceptance]. In a lot of known size, each share is a whole count. */
export function riskCurve(...[sampleSize, allowed, lotSize]: Sample): [number, number][] {
  const endShare = badShareAcceptedWith(CURVE_END_CHANCE, sampleSize, allowed, lotSize);
  const shares = Array.from({ length: CURVE_STEPS + 1 }, (_, step) => (endShare * step) / CURVE_STEPS).map((share) =>
    lotSize === undefined ? share : Math.round(share * lotSize) / lotSize,
  );
  return [...new Set(shares)].map((share) => [share, acceptanceChance(sampleSize, allowed, share, lotSize)]);
}

/** The binomial chance of `count` or more. It is 1 at or below the mean, since only the far tail is of use. */
export function chanceOfAtLeast(count: number, tries: number, share: number): number {
  if (count <= tries * share) return 1;
  if (share === 0) return 0;
  let logTerm = count * Math.log(share) + (tries - count) * Math.log1p(-share);
  for (let taken = 0; taken < Math.min(count, tries - count); taken++)
    logTerm += Math.log((tries - taken) / (taken + 1));
  let total = 0;
  for (let [term, more] = [Math.exp(logTerm), count]; term > 1e-12 * total; more++) {
    total += term;
    term *= ((tries - more) / (more + 1)) * (share / (1 - share));
  }
  return total;
}
