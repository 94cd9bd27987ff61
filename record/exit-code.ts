export const ExitCode = { pass: 0, fail: 1, badInput: 2, noVerdict: 3 } as const;
