import { builtInProfiles, loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { FAULTS } from '../rigs/simulator/faults/catalogue.js';
import { MODIFIERS } from '../rigs/simulator/faults/modifiers.js';
import { appliesTo } from '../rigs/simulator/faults/plant.js';
import { modelWithoutManual } from '../runner/selfcheck/models.js';
import { sayColumns, sayJson } from './support/terminal.js';

export function faults({ device, json }: { device?: string; json?: boolean }): number {
  const profiles = device === undefined ? [...builtInProfiles(), modelWithoutManual().profile] : [loadProfile(device)];
  const listed = FAULTS.map((fault) => ({
    id: fault.id,
    description: fault.description,
    size: fault.size,
    takesFile: fault.fromFile && true,
    gross: fault.gross,
    devices: profiles.filter((profile) => appliesTo(fault, profile)).map(({ id }) => id),
    lawfulOn: fault.lawfulOn && profiles.filter(fault.lawfulOn).map(({ id }) => id),
  })).filter(({ devices }) => devices.length > 0);
  if (json) sayJson(listed);
  else
    sayColumns(
      [...listed, ...MODIFIERS.map((one) => ({ ...one, id: `FAULT@${one.id}`, takesFile: false }))].map(
        ({ id, size, takesFile, description }) => [
          size ? `${id}[=${size.usual}]` : takesFile ? `${id}[=FILE]` : id,
          size ? `${description} (${size.unit})` : description,
        ],
      ),
    );
  return ExitCode.pass;
}
