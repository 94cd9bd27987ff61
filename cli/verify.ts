import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { InputError } from '../files/errors.js';
import { withFolderLock } from '../files/lock.js';
import { plural } from '../files/text.js';
import { ExitCode } from '../record/exit-code.js';
import { LOADS_FOLDER, LOT_FILE, writeManifest } from '../record/integrity/manifest.js';
import { fingerprintOf, readPublicKey, signed } from '../record/integrity/signature.js';
import { describeDamage, isRenamedRecord, verifyFolder } from '../record/integrity/verify.js';
import { folderOf } from '../reports/runs.js';
import { say } from './support/terminal.js';

const MOST_LINES = 20;

const isLoadFolder = (folder: string): boolean =>
  basename(dirname(folder)) === LOADS_FOLDER && existsSync(resolve(folder, '..', '..', LOT_FILE));

export function verify(run: string, flags: { key?: string }): number {
  if (isRenamedRecord(run) || isLoadFolder(resolve(folderOf(run))))
    throw InputError.at(run, undefined, 'this is only a part of the results. Name the folder of the whole run or lot.');
  const wantedKey = flags.key === undefined ? undefined : fingerprintOf(readPublicKey(flags.key));
  const { damage, manifest, hasChecksums, isUnfinished } = verifyFolder(folderOf(run));
  if (damage.length > 0) {
    for (const one of damage.slice(0, MOST_LINES)) say(`  ${describeDamage(one)}`);
    say(`✗ This is not as tiltbench wrote it. ${plural(damage.length, 'file')} changed.`, 'bad');
    return ExitCode.fail;
  }
  const signer = manifest?.signature && fingerprintOf(manifest.signature.publicKey);
  if (wantedKey !== undefined && signer !== wantedKey) {
    say(`✗ This is ${signer ? 'signed with another key' : 'not signed'}.`, 'bad');
    return ExitCode.fail;
  }
  if (!hasChecksums) {
    say('? This was written before tiltbench kept checksums, so a change in it cannot be seen.', 'open');
    return ExitCode.noVerdict;
  }
  for (const { name, record, adopted } of manifest?.loads ?? [])
    if (record) say(`  Load ${name}: ${record}${adopted ? ', checksum taken only when the lot was resumed' : ''}`);
  if (isUnfinished)
    say('  The run was interrupted, or is still running. Its last logs and its reports have no checksums.', 'open');
  if (manifest) say(`  Checksum of the whole folder: ${manifest.checksum}`);
  if (signer) say(`  Signed with ${wantedKey ? 'your key' : 'a key that you should compare with --key'}: ${signer}`);
  say('✓ This is as tiltbench wrote it. No file has changed since then.', 'good');
  return ExitCode.pass;
}

export function sign(run: string, flags: { key: string }): Promise<number> {
  const folder = folderOf(run);
  return withFolderLock(folder, async () => {
    const { damage, manifest, isUnfinished } = verifyFolder(folder);
    if (damage[0])
      throw InputError.at(folder, undefined, `this cannot be signed, because ${describeDamage(damage[0])}.`);
    if (!manifest || isUnfinished)
      throw InputError.at(folder, undefined, 'this cannot be signed, because it is unfinished or has no checksums.');
    const next = signed(manifest, flags.key, process.env.TILTBENCH_KEY_PASSPHRASE);
    writeManifest(folder, next);
    say(`Signed with the key ${fingerprintOf(next.signature!.publicKey)}. Sign again after any further load.`);
    return ExitCode.pass;
  });
}
