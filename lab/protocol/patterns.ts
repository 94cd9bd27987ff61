import { hex, hexBytes } from '../../canopen/frame.js';

/** Writes the node-ID in place of NN. */
export function withNodeByte(text: string, nodeId: number): string {
  return text.replaceAll('NN', hex(nodeId, 2));
}

/** Compares bytes with a pattern such as "43 00 10 00 xx xx xx xx", in which xx is any byte. */
export function fitsPattern(data: Uint8Array, pattern: string): boolean {
  const [digits, wanted] = [hexBytes(data, ''), pattern.replaceAll(' ', '').toUpperCase()];
  return (
    digits.length === wanted.length &&
    [...wanted].every((digit, position) => digit === 'X' || digit === digits[position])
  );
}
