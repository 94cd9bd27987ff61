// What an instrument's reply looks like, as in "X={value},*". A bare search for a number would read "ERR 42" as 42.

export const VALUE = '{value}';
const NUMBER = String.raw`[+-]?\s*(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,3})?`;

/** Instruments spell the degree sign in UTF-8, Latin-1 or the PC's old code page. It is left out on both sides. */
export const withoutDegreeSigns = (text: string): string => text.replace(/[\xC2\xB0\xF8]/g, '');

const plain = (form: string): string => withoutDegreeSigns(form).replace(/\s+/g, ' ').trim();
const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|-]/g, '\\$&');

/** Why a form cannot be used, if it cannot. */
export function formProblem(form: string, values: 0 | 1 = 1): string | undefined {
  if (form.split(VALUE).length !== values + 1) return values ? `must hold ${VALUE} once` : `cannot hold ${VALUE}`;
  return /\*(\*|\{value\})|\{value\}\*/.test(form)
    ? `needs a character between * and a ${VALUE} or another *`
    : undefined;
}

/** `*` stands for any text up to the form's next character. Spaces may be missing or repeated, and letter case is free. One of the letters `units` may follow a last value. */
export function replyPattern(form: string, units = 'C'): RegExp {
  const parts = plain(form).match(/\{value\}|[^]/g) ?? [];
  // Where commas part the fields, none is a decimal comma.
  const number = form.includes(',') ? NUMBER.replaceAll('[.,]', '\\.') : NUMBER;
  const source = parts.map((part, position) => {
    const next = parts[position + 1];
    if (part === VALUE) return ` ?(${number}) ?${next === undefined ? `(?:deg ?)?([${units}])?` : ''}`;
    if (part === '*') return next === undefined ? '.*' : ` ?[^${escaped(next)}]*`;
    return part === ' ' ? ' ?' : escaped(part);
  });
  return new RegExp(`^${source.join('')}$`, 'i');
}

export const fits = (pattern: RegExp, line: string): boolean => pattern.test(plain(line));

/** The unit of temperature that follows the value, if one does. */
export const unitIn = (pattern: RegExp, line: string): string | undefined =>
  pattern.exec(plain(line))?.[2]?.toUpperCase();

export function valueIn(pattern: RegExp, line: string): number | undefined {
  const value = Number(pattern.exec(plain(line))?.[1]?.replace(',', '.').replace(' ', ''));
  return Number.isFinite(value) ? value : undefined;
}
