// The two ways to put an image on a sensor.
import { hex } from '../../../canopen/frame.js';
import { Link } from '../../../canopen/link.js';
import { type ProgramDownload, ProgramLoader, type ProgramState } from '../../../canopen/program-download.js';
import { SdoClient } from '../../../canopen/sdo.js';
import { messageOf } from '../../../files/errors.js';
import { Interrupted, RigError } from '../../../rigs/errors.js';
import { type Programmer, runProgrammer } from '../../../rigs/programmer.js';
import { awaitSensor } from '../../unit/identify.js';
import type { Unit } from '../../unit/unit.js';
import type { Lab } from '../lab.js';

export interface Image {
  /** Absolute, so that a programmer cannot take it for an option. */
  path: string;
  bytes: Uint8Array;
}

export type UpdateMethod =
  ({ kind: 'programmer' } & Programmer) | ({ kind: 'program-download'; timeoutS: number } & ProgramDownload);

/** The update did not finish, and this is the state that it left. */
export class UpdateFailed extends RigError {
  constructor(
    cause: string,
    readonly state: ProgramState,
  ) {
    super(`${cause.replace(/\.$/, '')}. ${STATE_TEXTS[state]} Run the same command again to repeat the update.`);
  }
}

const STATE_TEXTS: Record<ProgramState, string> = {
  running: 'The sensor answers, and runs a firmware.',
  stopped: 'The sensor is in its bootloader, and its program is stopped.',
  'no program': 'The sensor is in its bootloader, and has no program.',
  unknown: 'The sensor answers, but does not say whether its program runs.',
  silent: 'The sensor does not answer, so its program may be incomplete.',
};

const PROGRESS_STEPS = 10;

/** The guard lets no check write a firmware, so a download has a link of its own. */
export async function withLoader<T>(
  { rig }: Lab,
  nodeId: number,
  method: UpdateMethod & { kind: 'program-download' },
  use: (loader: ProgramLoader, link: Link) => Promise<T>,
): Promise<T> {
  const link = new Link(rig.bus, rig.clock);
  return use(new ProgramLoader(new SdoClient(link, nodeId, 1000 * method.timeoutS), method), link).finally(link.close);
}

async function download(loader: ProgramLoader, link: Link, { options }: Lab, { bytes }: Image): Promise<void> {
  const { say, signal } = options;
  const interrupt = (): void => link.interrupt(new Interrupted('the run was interrupted'));
  signal?.addEventListener('abort', interrupt);
  if (signal?.aborted) interrupt();
  let saidStep = 0;
  try {
    const identification = await loader.load(bytes, (sentBytes) => {
      const step = Math.floor((PROGRESS_STEPS * sentBytes) / bytes.length);
      if (step > saidStep) say(`Sent ${sentBytes} of ${bytes.length} bytes.`);
      saidStep = step;
    });
    if (identification !== undefined) say(`The bootloader identifies the new program as ${hex(identification, 8)}h.`);
  } catch (error) {
    link.resume();
    const state = await loader.giveUp().catch((): ProgramState => 'silent');
    throw new UpdateFailed(`The download failed while ${loader.step}: ${messageOf(error)}`, state);
  } finally {
    signal?.removeEventListener('abort', interrupt);
  }
}

/** Throws UpdateFailed unless the image is on the sensor. */
export async function install(lab: Lab, unit: Unit, method: UpdateMethod, image: Image): Promise<void> {
  if (method.kind === 'program-download')
    return withLoader(lab, unit.nodeId, method, (loader, link) => download(loader, link, lab, image));
  try {
    await runProgrammer(method, image.path, (line) => lab.options.say(`  | ${line}`), lab.options.signal);
  } catch (error) {
    const presence = await lab.withoutInterruption(() => awaitSensor(unit)).catch(() => 'silent');
    throw new UpdateFailed(`The update failed: ${messageOf(error)}`, presence === 'silent' ? 'silent' : 'running');
  }
}
