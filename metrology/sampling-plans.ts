// ISO 2859-1: single sampling plans for normal inspection, by per cent nonconforming.

export const INSPECTION_LEVELS = ['S-1', 'S-2', 'S-3', 'S-4', 'I', 'II', 'III'] as const;
export type InspectionLevel = (typeof INSPECTION_LEVELS)[number];

export const AQLS_PERCENT = [0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1, 1.5, 2.5, 4, 6.5, 10];

/** Table 1: the largest lot of each row, and its code letter at each level. */
const CODE_LETTERS: [largestLot: number, letters: string][] = [
  [8, 'AAAAAAB'],
  [15, 'AAAAABC'],
  [25, 'AABBBCD'],
  [50, 'ABBCCDE'],
  [90, 'BBCCCEF'],
  [150, 'BBCDDFG'],
  [280, 'BCDEEGH'],
  [500, 'BCDEFHJ'],
  [1200, 'CCEFGJK'],
  [3200, 'CDEGHKL'],
  [10_000, 'CDFGJLM'],
  [35_000, 'CDFHKMN'],
  [150_000, 'DEGJLNP'],
  [500_000, 'DEGJMPQ'],
  [Infinity, 'DEHKNQR'],
];

const ROW_LETTERS = 'ABCDEFGHJKLMNPQR';
const ROW_SAMPLE_SIZES = [2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000];

/** Each column of Table 2-A is this one, a row higher than the column before it. The table has arrows elsewhere. */
const COLUMN = [0, 'up', 'down', 1, 2, 3, 5, 7, 10, 14, 21] as const;
/** Where the lowest AQL has its plan with no nonconforming unit. */
const FIRST_ZERO_ROW = ROW_LETTERS.indexOf('Q');

export interface SamplingPlan {
  /** From Table 1. An arrow may lead from it to another row's plan. */
  codeLetter: string;
  sampleSize: number;
  acceptanceNumber: number;
}

/** Where the sample would be no smaller than the lot, it is the whole lot. */
export function samplingPlan(lotSize: number, aqlPercent: number, level: InspectionLevel): SamplingPlan {
  const [, letters] = CODE_LETTERS.find(([largestLot]) => lotSize <= largestLot)!;
  const codeLetter = letters[INSPECTION_LEVELS.indexOf(level)]!;
  const zeroRow = FIRST_ZERO_ROW - AQLS_PERCENT.indexOf(aqlPercent);
  const rows = ROW_SAMPLE_SIZES.map((sampleSize, row) => ({
    sampleSize,
    cell: COLUMN[row - zeroRow] ?? (row < zeroRow ? 'down' : 'up'),
  }));
  const start = ROW_LETTERS.indexOf(codeLetter);
  const [above, below] = [rows.slice(0, start + 1).reverse(), rows.slice(start)];
  // At the table's edge, an arrow points the only way that has a plan.
  const way = rows[start]!.cell === 'up' ? [...above, ...below] : [...below, ...above];
  const { sampleSize, cell } = way.find((row) => typeof row.cell === 'number')!;
  return { codeLetter, sampleSize: Math.min(sampleSize, lotSize), acceptanceNumber: Number(cell) };
}
