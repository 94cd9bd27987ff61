import { dirname, resolve } from 'node:path';
import type { RigFlags, RigSetup } from '../../bench/setup.js';
import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { MEGABYTE, readBytes } from '../../files/text.js';
import type { UpdateMethod } from '../../lab/procedures/update/install.js';
import { whyNotAllowed } from '../../lab/state/permissions.js';
import type { Permission } from '../../lab/state/state.js';
import { splitWords } from '../../rigs/firmware/command.js';
import type { UpdateJob } from '../../runner/run/update.js';

const MOST_IMAGE_BYTES = 16 * MEGABYTE;

/** The rig file knows this bench, so it goes before the profile. */
function methodOf(file: RigSetup, { rig }: RigFlags, profile: Profile): UpdateMethod {
  if (file.programmer) {
    if (!file.bus && !file.firmware)
      throw new InputError('A real programmer needs a real bus too. Add --bus, or leave out --image.');
    splitWords(file.programmer.command);
    return { kind: 'programmer', ...file.programmer, folder: resolve(dirname(rig!)) };
  }
  const download = file.programDownload ?? profile.programDownload;
  if (download) return { kind: 'program-download', ...download };
  throw new InputError(
    `tiltbench does not know how to install firmware on a ${profile.id}. Add "programmer" or "programDownload" to the rig file, as docs/builds.md shows.`,
  );
}

/** What --image asks for. It is checked before the sensor is touched. */
export function updateJobOf(
  flags: RigFlags & { image?: string },
  file: RigSetup,
  profile: Profile,
  allowed: ReadonlySet<Permission>,
): UpdateJob | undefined {
  if (flags.image === undefined) return undefined;
  const bytes = readBytes(flags.image, MOST_IMAGE_BYTES);
  if (bytes.length === 0) throw InputError.at(flags.image, undefined, 'the image is empty. Build it again.');
  const method = methodOf(file, flags, profile);
  const refusal = whyNotAllowed('--image', ['firmware'], allowed);
  if (refusal) throw new InputError(`${refusal}.`);
  return { image: { path: resolve(flags.image), bytes }, method };
}
