/** Inside lab/, each folder may import only those before it. The files directly in lab/ come before them all. */
const LAB_FOLDERS = [
  'state',
  'unit',
  'fixture',
  'restore',
  'protocol',
  'measure',
  'machine',
  'configure',
  'procedures',
  'soak',
];

const oneWay = (from, later) => ({
  name: 'lab-imports-one-way',
  severity: 'error',
  from: { path: from },
  to: { path: `^lab/(${later.join('|')})/` },
});

module.exports = {
  forbidden: [
    { name: 'no-cycle', severity: 'error', from: { path: '^lab/' }, to: { circular: true } },
    oneWay('^lab/[^/]+$', LAB_FOLDERS),
    ...LAB_FOLDERS.slice(0, -1).map((folder, position) => oneWay(`^lab/${folder}/`, LAB_FOLDERS.slice(position + 1))),
    {
      name: 'state-is-pure',
      severity: 'error',
      from: { path: '^lab/state/' },
      to: { pathNot: '^(lab/state|canopen|devices|record)/' },
    },
  ],
  // Imports of types count too.
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
