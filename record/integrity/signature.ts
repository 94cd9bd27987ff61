// A laboratory's signature on the checksum of checksums.json, which covers all the rest.
import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import { InputError } from '../../files/errors.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { sha256 } from './checksum.js';
import type { Manifest } from './manifest.js';

const digestFor = ({ asymmetricKeyType }: KeyObject): string | null =>
  asymmetricKeyType?.startsWith('ed') ? null : 'sha256';

const asPem = (key: KeyObject): string => key.export({ type: 'spki', format: 'pem' }).toString();

export const fingerprintOf = (publicKey: string): string =>
  sha256(createPublicKey(publicKey).export({ type: 'spki', format: 'der' }));

export function readPublicKey(path: string): string {
  const text = readText(path, MEGABYTE);
  try {
    return asPem(createPublicKey(text));
  } catch {
    throw InputError.at(path, undefined, 'this is not a public key or a certificate in PEM form.');
  }
}

export function signed(manifest: Manifest, keyPath: string, passphrase: string | undefined): Manifest {
  const text = readText(keyPath, MEGABYTE);
  try {
    const key = createPrivateKey({ key: text, passphrase: passphrase ?? '' });
    const value = sign(digestFor(key), Buffer.from(manifest.checksum!), key).toString('base64');
    return { ...manifest, signature: { publicKey: asPem(createPublicKey(key)), value } };
  } catch {
    throw InputError.at(
      keyPath,
      undefined,
      'this is not a private key in PEM form that can sign. If it has a passphrase, put that in TILTBENCH_KEY_PASSPHRASE.',
    );
  }
}

export function isSignatureRight({ checksum = '', signature }: Manifest): boolean {
  try {
    const key = createPublicKey(signature!.publicKey);
    return verify(digestFor(key), Buffer.from(checksum), key, Buffer.from(signature!.value, 'base64'));
  } catch {
    return false;
  }
}
