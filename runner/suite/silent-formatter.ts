/** Cucumber needs a formatter. The runner reports from its own record, so this one prints nothing. */
export default { type: 'formatter', formatter: (): void => {} };
