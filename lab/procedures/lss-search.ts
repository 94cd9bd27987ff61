import { type Bounds, HIGHEST_WORD, type LssAddress, type LssMaster } from '../../canopen/lss.js';

const EVERYTHING: Bounds = [0, HIGHEST_WORD];
const MOST_UNITS = 32;

/** Every value for which `answers` holds, found by halving the range. */
async function bisect(answers: (bounds: Bounds) => Promise<boolean>, most: number): Promise<number[]> {
  const found: number[] = [];
  const search = async ([low, high]: Bounds, isKnownToAnswer: boolean): Promise<boolean> => {
    if (found.length >= most || !(isKnownToAnswer || (await answers([low, high])))) return false;
    if (low === high) return found.push(low) > 0;
    const middle = Math.floor((low + high) / 2);
    // If the lower half is silent, the answer came from the upper one.
    const lowerAnswers = await search([low, middle], false);
    await search([middle + 1, high], !lowerAnswers);
    return true;
  };
  await search(EVERYTHING, false);
  return found;
}

export async function canSelect(lss: LssMaster, address: LssAddress): Promise<boolean> {
  const selected = await lss.switchSelective(address);
  if (selected) await lss.switchGlobal('waiting');
  return selected;
}

/**
 * Finds the LSS addresses of sensors that share a node-ID: by the listed serial numbers, by identify ranges, and by Fastscan.
 * No manual promises these services, so every address is confirmed by selecting it. `sample` is what SDO read from any of them.
 */
export async function findLssAddresses(
  lss: LssMaster,
  sample: LssAddress,
  listedSerials: readonly number[],
): Promise<LssAddress[]> {
  const [vendorId, productCode, usualRevision] = sample;
  const found = new Map<number, LssAddress>();
  const confirm = async (address: LssAddress): Promise<boolean> => {
    if (!found.has(address[3]) && (await canSelect(lss, address))) found.set(address[3], address);
    return found.has(address[3]);
  };
  if (!(await confirm(sample))) return [];

  const identified = await bisect(
    (serials) => lss.identify(vendorId, productCode, EVERYTHING, serials),
    MOST_UNITS + 1,
  );
  for (const serial of identified) {
    if (await confirm([vendorId, productCode, usualRevision, serial])) continue;
    const [revision = 0] = await bisect(
      (revisions) => lss.identify(vendorId, productCode, revisions, [serial, serial]),
      1,
    );
    await confirm([vendorId, productCode, revision, serial]);
  }
  if (identified.includes(sample[3])) return [...found.values()];

  for (const serial of listedSerials) await confirm([vendorId, productCode, usualRevision, serial]);
  // Each sensor that Fastscan finds stays in the configuration state, and so drops out of the next round.
  const scanned: LssAddress[] = [];
  for (let address = await lss.fastscan(); address && scanned.length <= MOST_UNITS; address = await lss.fastscan())
    scanned.push(address);
  await lss.switchGlobal('waiting');
  for (const address of scanned) await confirm(address);
  return [...found.values()];
}
