import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { errorOnCurve, readErrorCurve } from '../../../dist/rigs/simulator/faults/error-curve.js';
import { tiltbench } from '../../support/cli.js';
import { fileWith, savedForms, SEEDED } from '../../support/tools.js';

const read = (content) => readErrorCurve(fileWith('curve.csv', content));
const CLEAN = 'angleDeg,errorDeg\n-10,0.5\n0,0\n20.5,-1.25\n';
const ROWS = [
  [-10, 0.5],
  [0, 0],
  [20.5, -1.25],
];

test('a curve reads the same however it was saved', () => {
  const forms = {
    ...savedForms(CLEAN),
    'semicolons and decimal commas': 'angleDeg;errorDeg\n-10;0,5\n0;0\n20,5;-1,25\n',
    'quoted decimal commas': 'angleDeg,errorDeg\n-10,"0,5"\n0,0\n"20,5","-1,25"\n',
    'a title, units and another order': 'Bench 3\n\nNote\tERROR (°)\tAngle (°)\na\t-1.25\t20.5\n\t0\t0\nb\t0.5\t−10\n',
    'a row of units, and a remark': CLEAN.replace('\n', '\n°,[deg]\n# measured, twice\n'),
    'no headings': '-10,0.5\n0,0\n20.5,-1.25',
  };
  for (const [name, content] of Object.entries(forms)) expect(read(content), name).to.eql(ROWS);
});

test('a bad file gets its line and cause', async () => {
  for (const [content, message] of [
    ['', /:1: the file is empty/],
    ['x,y\n1,2\n', /:1: expected the headings angleDeg,errorDeg/],
    ['angleDeg,errorDeg\n', /:1: no rows/],
    [`${CLEAN}30,much\n`, /:5: errorDeg is "much", which is no number/],
    [`${CLEAN}\n30\n`, /:6: errorDeg is missing/],
    [`${CLEAN}30,5,0,1\n`, /:5: this row has 4 cells/],
    [`${CLEAN}#DIV/0!,1\n`, /:5: angleDeg is "#DIV\/0!"/],
    [`${CLEAN}400,0\n`, /:5: angleDeg is 400/],
    [`${CLEAN}0,1\n0,2\n`, /:6: the angle 0 has three rows/],
    [`${CLEAN}${'1,1\n'.repeat(10_000)}`, /limit of 10000 rows/],
  ])
    expect(() => read(content), content.slice(0, 60)).to.throw(message);
  const { code, stderr } = await tiltbench(['run', '--fault', `error-curve=${fileWith('c.csv', `${CLEAN}1,NaN`)}`]);
  expect([code, /c\.csv:5: /.test(stderr)], stderr).to.eql([2, true]);
});

test('any rows come back sorted, and the curve passes through them', () => {
  const hundredths = fc.integer({ min: -18000, max: 18000 }).map((count) => count / 100);
  const rows = fc.uniqueArray(fc.tuple(hundredths, hundredths), { selector: ([angle]) => angle, minLength: 1 });
  fc.assert(
    fc.property(rows, fc.boolean(), (given, isGerman) => {
      const text = `angleDeg,errorDeg\n${given.join('\n')}`;
      const curve = read(isGerman ? text.replaceAll(',', ';').replaceAll('.', ',') : text);
      expect(curve).to.eql(given.toSorted(([a], [b]) => a - b));
      for (const [angle, error] of given) expect(errorOnCurve(curve, angle)).to.be.closeTo(error, 1e-9);
    }),
    SEEDED,
  );
});

test('a curve is straight between its rows, held beyond them, and may run from 0° to 360°', () => {
  expect([-50, -5, 41].map((angle) => errorOnCurve(ROWS, angle))).to.eql([0.5, 0.25, -1.25]);
  expect(errorOnCurve(read('0,0\n360,4'), -90)).to.equal(3);
});
