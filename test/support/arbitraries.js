import fc from 'fast-check';

export const between = (min, max) => fc.double({ min, max, noNaN: true });
