import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { permissionsOf, refuseFirmware, refuseMixture } from '../../bench/setup.js';
import { fileProblem, InputError } from '../../files/errors.js';
import { withFolderLock } from '../../files/lock.js';
import { packagePath } from '../../files/package.js';
import { ExitCode } from '../../record/exit-code.js';
import { LOT_FILE } from '../../record/integrity/manifest.js';
import { switchCountOf } from '../../rigs/hardware.js';
import { importLoads } from '../../runner/batch/lot-folder.js';
import { MOST_SLOTS } from '../../runner/batch/lot.js';
import { serveStation } from '../../station/server.js';
import { Shelf } from '../../station/shelf.js';
import { Station } from '../../station/station.js';
import { interruption } from '../support/interruption.js';
import { say } from '../support/terminal.js';
import { type BatchFlags, preparePlan, refuseAdditions, resumedSetup, usualLotId } from './setup.js';
import type { Assignment } from './station-load.js';

interface StationFlags extends BatchFlags {
  port: number;
  speed: number;
}

function makeShelf({ out, resume }: StationFlags): Shelf {
  const root = resolve(out ?? (resume === undefined ? 'results' : dirname(resolve(resume))));
  if (existsSync(join(root, LOT_FILE)))
    throw InputError.at(
      root,
      undefined,
      'this is one lot. Give it with --resume, or give --out the folder that holds the lots.',
    );
  if (resume !== undefined && dirname(resolve(resume)) !== root)
    throw InputError.at(
      resume,
      undefined,
      `the station serves only the lots in ${root}. Move this one there, or leave out --out.`,
    );
  try {
    mkdirSync(root, { recursive: true });
  } catch (error) {
    throw InputError.at(root, undefined, `the results cannot be written here: ${fileProblem(error)}`);
  }
  return new Shelf(root);
}

/** With --resume, the lot stands in for the flags that say what the station tests, and on which bench. */
async function withResumedLot(flags: StationFlags): Promise<StationFlags> {
  const { resume, merge } = flags;
  if (resume === undefined) return flags;
  const { device, rig, simulation } = resumedSetup(resume, { ...flags, out: undefined });
  for (const other of merge ?? []) await withFolderLock(resume, async () => importLoads(resume, other));
  return { ...flags, device, rig: flags.rig ?? rig, simulate: simulation?.count };
}

export async function station(given: StationFlags): Promise<number> {
  if (given.resume === undefined && given.merge) refuseAdditions(given);
  const flags = await withResumedLot(given);
  const { device, rig, file, delivery, serialColumn, setupFor } = await preparePlan(flags);
  refuseFirmware(file);
  const isSimulated = flags.simulate !== undefined;
  if (!isSimulated) refuseMixture(file, flags);
  permissionsOf(flags, true);
  // A plan that does not fit its own delivery note is refused here, and not before the operator.
  if (delivery.note) setupFor({ ...delivery, id: delivery.id ?? usualLotId(flags) });
  const switchCount = isSimulated ? 0 : switchCountOf(file);
  if (switchCount > 1 && (flags.slots ?? 0) > switchCount)
    throw new InputError(`--slots is ${flags.slots}, but the rig switches only ${switchCount} slots.`);
  const station = new Station({
    shelf: makeShelf(flags),
    device,
    isSimulated,
    slotCount: flags.slots ?? (switchCount > 1 ? switchCount : Math.min(MOST_SLOTS, flags.simulate ?? MOST_SLOTS)),
    planned: delivery,
    serialColumn,
    usualLotId: () => usualLotId(flags),
    setupFor,
    startLoad: (order) => {
      const assignment: Assignment = { ...order, flags: { ...flags, rig }, speed: flags.speed };
      // Windows ends every process of a console that is closed. A detached one sees the station go, and restores the sensors.
      const options = { execArgv: [], detached: true, windowsHide: true };
      return fork(packagePath('dist', 'cli', 'lot', 'station-load.js'), [JSON.stringify(assignment)], options);
    },
  });
  station.mayRetest = flags.retest ?? false;
  if (flags.resume !== undefined) station.resume(basename(resolve(flags.resume)));

  const signal = interruption();
  const server = await serveStation(station, flags.port);
  say(`The station is ready. Open this address in a browser on this computer:`);
  say(server.address);
  say(`Lots are kept in ${station.options.shelf.root}. Ctrl-C ends the station.`);
  if (!signal.aborted) await once(signal, 'abort');
  const wasTesting = station.load !== undefined;
  if (wasTesting) say('Stopping the table, and restoring the sensors.');
  await station.shutDown();
  server.close();
  return wasTesting ? ExitCode.noVerdict : ExitCode.pass;
}
