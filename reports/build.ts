// How every report names the build that was tested.
import type { Check, RunRecord } from '../record/schema.js';
import type { FirmwareVersion, Update } from '../record/update.js';
import { describeWaiver } from '../record/waivers.js';
import { firmwareOf, formatTime } from './format.js';

const versionText = (identity: FirmwareVersion | undefined): string =>
  identity ? firmwareOf({ identity }) : 'unknown';

export function describeUpdate({ image, sha256, bytes, method, isDone, before, after }: Update): string {
  const how = method === 'programmer' ? 'by the programmer' : 'by program download';
  const versions = `version ${versionText(before)} before, ${isDone ? `${versionText(after)} after` : 'and the update failed'}`;
  return `${image}, ${bytes} bytes, SHA-256 ${sha256}, ${how}; ${versions}`;
}

const describeRun = ({ startedAt, label }: NonNullable<RunRecord['rerunOf']>): string =>
  `the run of ${formatTime(startedAt)}${label === undefined ? '' : ` (${label})`}`;

/** The user's keys get a prefix, so that none can stand in for a fact of ours. */
export function buildFacts({ label, meta = {}, update, rerunOf }: RunRecord): Record<string, string> {
  return {
    ...(label !== undefined && { label }),
    ...Object.fromEntries(Object.entries(meta).map(([key, value]) => [`meta.${key}`, value])),
    ...(update && { image: describeUpdate(update) }),
    ...(rerunOf && { rerun: `only what failed or had no verdict in ${describeRun(rerunOf)}` }),
  };
}

/** The same for a page, where a name begins with a capital. */
export function buildFactsForPage(record: RunRecord): Record<string, string> {
  return Object.fromEntries(
    Object.entries(buildFacts(record)).map(([name, value]) => [
      name.charAt(0).toUpperCase() + name.slice(1).replace('.', ' '),
      value || '(empty)',
    ]),
  );
}

/** What a check's own result does not say: its waiver, and what it gave before a rerun. */
export function remarksOn({ waiver, earlier = [] }: Check): string[] {
  return [
    ...(waiver ? [`Waived: ${describeWaiver(waiver)}`] : []),
    ...earlier.map((one) => `In ${describeRun(one)}: ${one.verdict}, ${one.message.split('\n')[0]}`),
  ];
}
