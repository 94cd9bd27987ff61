import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports run one way. Each folder may import itself, files/, and these. */
const LAYERS = {
  files: [],
  canopen: [],
  record: ['metrology'],
  devices: ['canopen'],
  rigs: ['devices', 'canopen'],
  lab: ['rigs', 'devices', 'canopen', 'metrology', 'record'],
  bench: ['lab', 'rigs', 'devices', 'canopen', 'metrology', 'record'],
  steps: ['lab', 'rigs', 'devices', 'canopen', 'metrology', 'record'],
  reports: ['record', 'metrology'],
  runner: ['steps', 'lab', 'rigs', 'devices', 'canopen', 'metrology', 'record'],
  station: ['runner', 'reports', 'record', 'metrology'],
};
const FOLDERS = [...Object.keys(LAYERS), 'metrology', 'cli'];

const forbid = (regex, message) => ({ regex, message });
const restrict = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

function layer(folder) {
  const others = FOLDERS.filter((other) => ![folder, 'files', ...LAYERS[folder]].includes(other));
  return forbid(
    `^(\\.\\./)+(${others.join('|')})/`,
    `${folder}/ may import only ${['files', ...LAYERS[folder]].join(', ')}.`,
  );
}

const NO_SIMULATOR = forbid('/simulator/|/virtual', 'A check sees a sensor only through frames and instruments.');
const ONLY_THE_WORLD = forbid(
  '/steps/(?!(world|define)\\.js$)',
  'All that is needed from steps/ is the world, and the list of what is defined.',
);

export default typescript.config(
  { ignores: ['dist', 'results'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  {
    files: ['**/*.ts', '**/*.tsx'],
    extends: [typescript.configs.recommended],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  // The examples import the package by its name, which has types only once it is built.
  { files: ['examples/**/*.ts'], extends: [typescript.configs.disableTypeChecked] },
  ...Object.keys(LAYERS).map((folder) => restrict([`${folder}/**`], layer(folder))),
  restrict(['metrology/**'], forbid('^\\.\\./', 'metrology/ is pure maths, and imports nothing of ours.')),
  restrict(['steps/**'], layer('steps'), NO_SIMULATOR),
  restrict(['lab/**'], layer('lab'), NO_SIMULATOR, forbid('^@cucumber/', 'lab/ knows nothing of cucumber.')),
  restrict(['runner/**'], layer('runner'), ONLY_THE_WORLD),
  restrict(['cli/**'], ONLY_THE_WORLD),
  restrict(
    ['rigs/simulator/**'],
    layer('rigs'),
    forbid(
      '/canopen/(sdo|sdo-block|pdo|lss|nmt|emcy|link)\\.js',
      'The simulator shares no protocol code with the checking side.',
    ),
  ),
  {
    files: ['steps/**', 'lab/**', 'canopen/**', 'rigs/simulator/**'],
    // Records and traces are dated by the calendar, and wait for nothing.
    ignores: ['lab/restore/journal.ts', 'lab/procedures/configure.ts', 'canopen/trace/**'],
    rules: { 'no-restricted-globals': ['error', 'setTimeout', 'setInterval', 'performance', 'Date'] },
  },
);
