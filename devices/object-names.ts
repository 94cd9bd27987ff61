// Objects as people name them: by address, or by the name in the profile or EDS.
import { type Address, at, formatAddress } from '../canopen/objects.js';
import { InputError } from '../files/errors.js';
import { suggestion } from '../files/text.js';
import type { Profile } from './profile.js';

/** Both parts are hexadecimal in every spelling: 1800h:05, 1800:5, 0x1800.0x05 and 1800sub5. */
const ADDRESS = /^(?:0x)?([0-9a-f]{4})h?(?:\s*(?::|\.|sub)\s*(?:0x)?([0-9a-f]{1,2})h?)?$/i;
const MOST_NAMED = 6;

const wordsOf = (name: string): string[] => name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

export function describeObject({ objects }: Profile, address: Address): string {
  const name = objects.get(address)?.name;
  return name ? `${formatAddress(address)} (${name})` : formatAddress(address);
}

/** A name may be cut down to some of its words, if only one object has them all. An address need not be in the profile. */
export function findObject(profile: Profile, text: string): Address {
  const [, index, subIndex = '0'] = ADDRESS.exec(text.trim()) ?? [];
  if (index) return at(parseInt(index, 16), parseInt(subIndex, 16));
  const words = wordsOf(text);
  const entries = words.length > 0 ? [...profile.objects.values()] : [];
  const exact = entries.filter(({ name }) => wordsOf(name).join('') === words.join(''));
  const found =
    exact.length > 0 ? exact : entries.filter(({ name }) => words.every((word) => wordsOf(name).includes(word)));
  if (found.length === 1) return found[0]!.address;
  const shown = text.slice(0, 80);
  if (found.length === 0) {
    const advice = suggestion(
      text,
      entries.map(({ name }) => name),
    );
    throw new InputError(
      `"${shown}" is neither an address, such as 1017h or 1800h:05, nor the name of an object of ${profile.id}.${advice}`,
    );
  }
  const list = found.slice(0, MOST_NAMED).map(({ address }) => describeObject(profile, address));
  throw new InputError(
    `"${shown}" fits ${found.length} objects. Give the address of one: ${list.join(', ')}${found.length > MOST_NAMED ? ', …' : '.'}`,
  );
}
