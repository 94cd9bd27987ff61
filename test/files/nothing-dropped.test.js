// Numbers in users' files that could be misread are refused.
import { test } from 'node:test';
import { expect } from 'chai';
import { rigFileOf } from '../../dist/bench/setup.js';
import { gaugeStudy, summariseGauge } from '../../dist/reports/gauge/study.js';
import { readCorrections } from '../../dist/rigs/table/corrections.js';
import { loadPlan } from '../../dist/runner/batch/plan.js';
import { fileWith } from '../support/tools.js';

const planOf = (text) => loadPlan(fileWith('plan.yaml', text));
const rigOf = (text) => rigFileOf({ rig: fileWith('rig.yaml', text) });

test('a point that may mark thousands is refused in a count or a time, and taken in an angle', () => {
  for (const size of ['1.000', '"1.000"'])
    expect(() => planOf(`\nrule: { aql: 1.0, lotSize: ${size} }`)).to.throw(/:2: .*ambiguous/);
  expect(() => planOf('limits: { timing: { bootMs: 2.500 } }')).to.throw('Write 2500 or 2.5');
  expect(() => rigOf('chamber: { driver: manual, minC: 0, maxC: 50, soakS: 1.800 }')).to.throw('ambiguous');
  expect(rigOf('reference: { accuracyDeg: 1.000, reportDelayMs: 3.125 }').reference).to.include({
    accuracyDeg: 1,
    reportDelayMs: 3.125,
  });
});

test('a tag expression without quotes is told to have them, and a repeated key is named', () => {
  expect(() => planOf('checks: @acceptance')).to.throw(/:1: .*in quotes/);
  expect(() => planOf('lot: a\nlot: b')).to.throw(/:2: .*"lot" comes twice/);
});

test('a correction table in another unit, or with numbers that would be left out, is refused', () => {
  const read = (text) => readCorrections(fileWith('table.csv', text));
  for (const unit of ['′', '″', '%', "'", '"'])
    expect(() => read(`angle;error (${unit})\n0;0.5`), unit).to.throw(/:1: .*not in degrees/);
  expect(() => read('angle;error\n°;′\n0;0.5')).to.throw(':2:');
  expect(() => read('angle;error;angle 2;error 2\n0;0.1;5;0.2')).to.throw('comes twice');
  expect(() => read('angle;error;;\n0;0.1;5;0.2')).to.throw(':2: 5 stands under no heading');
  expect(() => read('-5;0.3\nangle;error\n0;0.1')).to.throw(':1: these numbers');
  expect(read('"Angle (°)";"Error (°)";Remark\n0;0,1;warm')).to.eql([[0, -0.1]]);
});

test('a gauge study gives no verdict on one repeat, and a magnitude has half the tolerance of a signed figure', () => {
  const studyOf = (values) => {
    const figures = (value) =>
      ['accuracy.x.offset', 'accuracy.x.max-error'].map((id) => ({ id, value, limit: 6, unit: 'deg' }));
    return gaugeStudy([
      {
        units: values.map((value, load) => ({
          load: String(load),
          identity: { serial: 1 },
          measurements: figures(value),
        })),
      },
    ]);
  };
  expect(summariseGauge(studyOf([1, 2]))).to.include('too few repeats');
  // These five have a standard deviation of 1.
  expect(studyOf([1, 1, 2, 3, 3]).figures.map(({ share }) => share)).to.eql([1, 0.5]);
});
