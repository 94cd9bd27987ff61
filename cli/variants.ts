import { builtInProfiles, loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { appliesTo } from '../rigs/simulator/faults/plant.js';
import { VARIANTS } from '../rigs/simulator/variants/catalogue.js';
import { modelWithoutManual } from '../runner/selfcheck/models.js';
import { sayColumns, sayJson } from './support/terminal.js';

export function variants({ device, json }: { device?: string; json?: boolean }): number {
  const profiles = device === undefined ? [...builtInProfiles(), modelWithoutManual().profile] : [loadProfile(device)];
  const listed = VARIANTS.map(({ id, description, ...variant }) => ({
    id,
    description,
    devices: profiles.filter((profile) => appliesTo(variant, profile)).map((profile) => profile.id),
  })).filter(({ devices }) => devices.length > 0);
  if (json) sayJson(listed);
  else sayColumns(listed.map(({ id, description }) => [id, description]));
  return ExitCode.pass;
}
