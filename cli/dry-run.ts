import { type Address, formatAddress, indexOf } from '../canopen/objects.js';
import { isBusSetting, isCommand, isReadOnly, type Profile } from '../devices/profile.js';
import { plural } from '../files/text.js';
import { ExitCode } from '../record/exit-code.js';
import { formatDuration } from '../reports/format.js';
import { skipGroups } from '../reports/skips.js';
import type { PlannedActions } from '../runner/dry-run/planned-actions.js';
import type { DryRun } from '../runner/dry-run/dry-run.js';
import type { RunOptions } from '../runner/run/run.js';
import { complain, say } from './support/terminal.js';

function saySection(title: string, lines: string[]): void {
  say(`${title}${lines.length === 0 ? ': nothing' : ''}`);
  for (const line of lines) say(`  ${line}`);
}

function mustBeRefused({ objects }: Profile, address: Address): boolean {
  const entry = objects.get(address);
  return !entry || isReadOnly(entry);
}

function describeWrites({ writes }: PlannedActions, profile: Profile, fits: (address: Address) => boolean): string[] {
  return [...writes]
    .filter(([address]) => !mustBeRefused(profile, address) && fits(address))
    .sort(([one], [other]) => one - other)
    .map(([address, count]) => `${formatAddress(address)}  ${profile.objects.get(address)!.name} (${count}×)`);
}

function describeBus({ planned, home }: DryRun, profile: Profile): string[] {
  const others = (values: Set<number>, own: number): number[] =>
    [...values].filter((value) => value !== own).sort((a, b) => a - b);
  const [nodeIds, bitRates] = [others(planned.nodeIds, home.nodeId), others(planned.bitRates, home.bitRate)];
  return [
    ...describeWrites(planned, profile, (address) => isBusSetting(profile, address)),
    ...(nodeIds.length > 0 ? [`It would run as node ${nodeIds.join(', ')}`] : []),
    ...(bitRates.length > 0 ? [`It would run at ${bitRates.map((rate) => rate / 1000).join(', ')} kbit/s`] : []),
  ];
}

function describeMotion({ moves, turnsDeg }: PlannedActions): string[] {
  const turns = [...turnsDeg].filter(Boolean).sort((a, b) => a - b);
  return [
    ...[...moves]
      .filter(([, { minDeg, maxDeg }]) => minDeg !== 0 || maxDeg !== 0)
      .map(
        ([axis, { minDeg, maxDeg, count }]) =>
          `The table's ${axis} axis, between ${+minDeg.toFixed(1)}° and ${+maxDeg.toFixed(1)}° (${plural(count, 'move')})`,
      ),
    ...(turns.length > 0 ? [`The sensor on the table, turned by ${turns.join('° and ')}°`] : []),
  ];
}

function describeLeftOut({ record }: DryRun): string[] {
  return skipGroups(record.units[0]!.checks)
    .filter(({ cause }) => cause === 'option' || cause === 'protection')
    .map(({ reason, ids }) => `${plural(ids.length, 'check')}: ${reason}`);
}

export function sayDryRun(result: DryRun, { profile, allowed }: RunOptions): number {
  const { planned, record, home, unread, serial } = result;
  const { flashWrites } = record.units[0]!;
  const rated = profile.storage.enduranceWrites;
  const isStore = (address: Address): boolean => isCommand(profile, address) && indexOf(address) !== 0x1003;
  if (unread) complain(`${unread} What follows is for a sensor with the factory's settings.`);
  say(
    `Dry run for ${profile.maker} ${profile.name} (${profile.id}) as node ${home.nodeId}${serial === undefined ? '' : `, serial number ${serial}`}. Nothing was written or moved.`,
  );
  say(
    `Permissions: ${[...allowed].join(', ') || 'none'}. A run would take about ${formatDuration(record.benchSeconds)}.`,
  );
  saySection(
    'Written, and restored',
    describeWrites(planned, profile, (address) => !isStore(address) && !isBusSetting(profile, address)),
  );
  const tried = [...planned.writes.keys()]
    .filter((address) => mustBeRefused(profile, address))
    .sort((one, other) => one - other);
  if (tried.length > 0)
    say(`Written to check that the sensor refuses the write: ${tried.map(formatAddress).join(', ')}`);
  saySection('Stored', [
    ...(flashWrites > 0
      ? [`About ${plural(flashWrites, 'flash write')}${rated ? `, of the ${rated} that the sensor is rated for` : ''}`]
      : []),
    ...describeWrites(planned, profile, isStore),
    ...(planned.lssStores > 0 && allowed.has('bus-settings')
      ? [`The store service of LSS (${planned.lssStores}×)`]
      : []),
  ]);
  saySection('Bus settings changed, and restored', describeBus(result, profile));
  say(`Restarts: ${plural(planned.resets, 'reset')}, ${plural(planned.powerCycles, 'power cycle')}`);
  saySection('Moved', describeMotion(planned));
  if (planned.temperaturesC.length > 0) say(`The chamber would be set to ${planned.temperaturesC.join(', ')} °C`);
  if (planned.shakes.length > 0) say(`The shaker would run with ${planned.shakes.join(', ')}`);
  if (planned.voltagesV.size > 0) say(`The supply would be set to ${[...planned.voltagesV].join(', ')} V`);
  saySection('Left out to protect the sensor', describeLeftOut(result));
  if (record.error) complain(`The dry run ended early: ${record.error}`);
  return unread || record.error ? ExitCode.noVerdict : ExitCode.pass;
}
