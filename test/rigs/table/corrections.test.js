import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { InputError } from '../../../dist/files/errors.js';
import { readCorrections } from '../../../dist/rigs/table/corrections.js';
import { recordIn, tiltbench } from '../../support/cli.js';
import { fileWith, savedForms } from '../../support/tools.js';

const TRAVEL = { minDeg: -30, maxDeg: 30 };
const POINTS = [
  [-30, 0.02],
  [0, -0.01],
  [30, 0.05],
];
const read = (content) => readCorrections(fileWith('table.csv', content), TRAVEL);

test('a calibration reads the same however it was saved, sorted or signed', () => {
  for (const [form, content] of Object.entries({
    ...savedForms('Prüfschein 114\nangleDeg,correctionDeg\n-30,0.02\n0,-0.01\n30,0.05\n'),
    'semicolons and decimal commas': 'Angle (°);Correction (°);Remark\n30;0,05;end\n0;-0,01;\n-30;0,02;\n',
    errors: 'ANGLE\tERROR\n-30\t-0.02\n0\t0.01\n30\t-0.05\n',
    'both directions': 'angleDeg,correctionDeg\n-30,0.02\n0,0\n30,0.05\n0,-0.02\n-30,0.02\n',
  }))
    expect(read(content), form).to.eql(POINTS);
});

test('a calibration that could mislead is refused with its line', () => {
  for (const [content, message] of [
    ['-30,0.02\n30,0.05\n', /table.csv:1: expected the headings angleDeg,correctionDeg or angleDeg,errorDeg/],
    ['angleDeg,errorDeg\n-30,0\n20,0\n', /table.csv:3: it covers -30° to 20°/],
    ['angleDeg,errorDeg\n-30,0\n0,12\n30,0\n', /table.csv:3: .*Is the column in degrees/],
    ['angleDeg,errorDeg\n-30,0\n30,n/a\n', /table.csv:3: .*no number/],
    [`angleDeg,errorDeg\n${'0,0\n'.repeat(10_001)}`, /limit of 10000 rows/],
  ])
    expect(() => read(content)).to.throw(InputError, message);
});

test('a rig file names it from its own folder, and the record says that it was used', async () => {
  const csv = fileWith('table.csv', 'angleDeg,correctionDeg\n-90,0.2\n90,0.2\n');
  const rig = csv.replace('table.csv', 'rig.yaml');
  writeFileSync(rig, 'reference: {confirmed: true, corrections: {x: table.csv}}');
  const flags = ['--rig', rig, '--mishap', 'table-zero=0.2', '--tags', '@id:accuracy-x-offset', '--out', 'out'];
  const { code, cwd, output } = await tiltbench(['run', ...flags]);
  expect([code, recordIn(cwd, 'out').rig.correctedAxes], output).to.eql([0, ['x']]);
});
