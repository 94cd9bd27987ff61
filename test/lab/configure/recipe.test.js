import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { InputError } from '../../../dist/files/errors.js';
import { parseRecipe, readRecipeText } from '../../../dist/lab/configure/recipe-file.js';
import { parseNodeIds } from '../../../dist/lab/configure/recipe.js';
import { recipeOf } from '../../support/configure.js';
import { profileOf } from '../../support/sim.js';
import { fileWith, needsVendorFiles, ROOT, savedForms, SEEDED, VENDOR_EDS } from '../../support/tools.js';

const EXAMPLE = readFileSync(join(ROOT, 'examples', 'recipe.yaml'), 'utf8');
const fromFile = (path, device) => ({ ...parseRecipe(readRecipeText(path), profileOf(device)), sha256: undefined });

const DCF = `[DeviceComissioning]
NodeID=0x05
Baudrate=500
[1000]
DataType=0x0007
AccessType=ro
ParameterValue=0x2019A
[1017]
DataType=0x0006
AccessType=rw
DefaultValue=0
ParameterValue=750
[1018]
SubNumber=1
[1018sub1]
DataType=0x0007
AccessType=ro
DefaultValue=0x13
[1029]
ObjectType=0x8
DataType=0x0005
AccessType=rw
CompactSubObj=3
[1029Value]
NrOfEntries=1
2=1
[1800]
SubNumber=1
[1800sub1]
DataType=0x0007
AccessType=rw
ParameterValue=0x80000185
`;

test('the example gives the objects that it names, however it was saved', () => {
  const clean = fromFile(fileWith('r.yaml', EXAMPLE), 'kuebler-in88-2d');
  expect(Object.fromEntries(clean.objects)).to.eql({
    [0x101700]: 750,
    [0x300100]: 2,
    [0x180002]: 255,
    [0x180005]: 40,
    [0x1a0000]: 2,
    [0x1a0001]: 0x60100010,
    [0x1a0002]: 0x60200010,
  });
  expect(clean).to.deep.include({
    nodeIds: [20],
    bitRate: 500_000,
    zeroPointDeg: { x: 0, y: 0 },
    tpdosOn: new Map([[0x180101, false]]),
  });
  for (const [form, bytes] of Object.entries(savedForms(EXAMPLE)))
    expect(fromFile(fileWith('r.yaml', bytes), 'kuebler-in88-2d'), form).to.eql(clean);
});

test('an address keeps its meaning where YAML would read it as a number', () => {
  const { objects } = recipeOf('sick-tmm88a', 'Objects:\n  0x1017: 0x10\n  1015: 010\n  1800:05: "40"\n  100c: 1e3\n');
  expect([...objects]).to.eql([
    [0x101700, 16],
    [0x101500, 10],
    [0x180005, 40],
    [0x100c00, 1000],
  ]);
});

test('the objects of the node-ID and bit rate count as those', () => {
  expect(recipeOf('posital-ags015', 'objects: {3000h: 4, 3001h: 5}')).to.deep.include({
    nodeIds: [5],
    bitRate: 250_000,
    objects: new Map(),
  });
});

for (const [device, text, wanted] of [
  ['sick-tmm88a', 'objects:\n  1017h: 70000', /:2: 1017h:00 .* 0 to 65535/],
  [
    'sick-tmm88a',
    'objects:\n  1017h: 5\n  2345h: 1\n  6000h: 100',
    /:3: .* no object 2345h:00\.\n.*:4: 6000h:00 .* is read-only/,
  ],
  ['sick-tmm88a', 'objects:\n  1017h:', /1017h/],
  ['sick-tmm88a', 'objects:\n  1010h:01: save', /:2: .* is a command/],
  ['sick-tmm88a', 'objects:\n  1F51h:01: 0', /:2: .* is never written/],
  ['sick-tmm88a', 'objects:\n  1005h: 0x81', /:2: .* is not stored by this model/],
  ['sick-tmm88a', 'objects:\n  3000h:02: 50', /:2: .* no less than 100/],
  ['sick-tmm88a', 'objects:\n  1017h: 5\n  heartbeat: 6', /:3: .* line 2 gives it another/],
  ['posital-acs-090', 'objects:\n  1800h:05: 40\n  1801h:05: 50', /:3: .* the same setting on this model/],
  ['kuebler-in88-2d', 'objects:\n  3001h: 3', /:2: .* takes 0.1, 0.3/],
  ['kuebler-in88-2d', 'nodeId: 5\nobjects:\n  2101h: 6', /:3: line 1 gives another node-ID/],
  ['sick-tmm88a', 'tpdos:\n  1: {map: [1017h]}', /:2: 1017h:00 .* cannot be mapped/],
  ['sick-tmm88a', 'tpdos:\n  1: {map: [6010h, 6010h, 6010h, 6010h, 6020h]}', /:2: this mapping has 80 bits/],
  ['sick-tmm88a', 'tpdos:\n  2: {timerMs: 5}', /:2: .* no TPDO2/],
  ['posital-ags015', 'tpdos:\n  1: {map: [6010h]}', /:2: the mapping .* is fixed/],
  ['sick-tms88a', 'zeroPoint:\n  y: 0', /:2: .* no lateral axis/],
  ['posital-ags015', 'zeroPoint:\n  x: -1', /:2: .* from 0° to 15°/],
  ['sick-tmm88a', 'objects: {6011h: 1}\nzeroPoint: {x: 0}', /:2: this zero point would change 6011h:00/],
  ['sick-tmm88a', 'nodeId: 128', /:1: "128" is not a node-ID/],
  ['sick-tmm88a', 'bitRate: 250', /:1: "250" is not a bit rate/],
  ['sick-tmm88a', 'device: siko-ik360-2\nnodeId: 5', /:1: this recipe is for siko-ik360-2/],
  ['sick-tmm88a', 'nodeid: 5\nobject: {}', /:2: unknown key "object". Did you mean "objects"/],
  ['sick-tmm88a', 'format: 2\nnodeId: 5', /format 2/],
  ['sick-tmm88a', 'format: 1', /sets nothing/],
])
  test(`a recipe is refused with ${wanted}`, () => expect(() => recipeOf(device, text)).to.throw(InputError, wanted));

test('a DCF gives its ParameterValues, node-ID and bit rate, and says what is left out', () => {
  for (const [form, bytes] of Object.entries({ clean: DCF, ...savedForms(DCF) })) {
    const recipe = fromFile(fileWith('node.DCF', bytes), 'kuebler-in88-2d');
    expect([...recipe.objects], form).to.eql([
      [0x101700, 750],
      [0x102902, 1],
      [0x180001, { plusNodeId: 0x80000180 }],
    ]);
    expect(recipe).to.deep.include({ nodeIds: [5], bitRate: 500_000, leftOut: ['1000h:00 is read-only'] });
  }
  expect(() => recipeOf('kuebler-in88-2d', DCF.replace('=750', '=7,5x'), 'a.dcf')).to.throw(InputError, 'a.dcf:12');
  expect(() => recipeOf('sick-tmm88a', DCF, 'a.dcf')).to.throw(InputError, 'is for the vendor-ID 00000013h');
});

test("a maker's own DCF is read as a recipe for its device", needsVendorFiles(), () => {
  const path = join(VENDOR_EDS, 'pilz_prbt.dcf');
  const { objects, leftOut } = fromFile(path, path);
  expect(objects.size + leftOut.length).to.equal(readFileSync(path, 'latin1').match(/^ParameterValue=\S/gm).length);
});

test('a list of node-IDs keeps its order, and a damaged recipe gives a clear error', () => {
  expect(parseNodeIds('9; 0x0A, 3 - 5 7Fh')).to.eql([9, 10, 3, 4, 5, 127]);
  for (const text of ['', '0', '5-3', '1-2-3', '4,4', '1.5', '-3'])
    expect(() => parseNodeIds(text), text).to.throw(InputError);
  const nodeIds = fc.uniqueArray(fc.integer({ min: 1, max: 127 }), { minLength: 1 });
  fc.assert(
    fc.property(nodeIds, (list) => void expect(parseNodeIds(list.join(', '))).to.eql(list)),
    SEEDED,
  );
  const damage = fc.tuple(fc.nat(), fc.nat(30), fc.string({ maxLength: 4 }));
  fc.assert(
    fc.property(
      fc.constantFrom(['r.yaml', EXAMPLE], ['r.dcf', DCF]),
      damage,
      ([path, text], [position, length, junk]) => {
        const start = position % text.length;
        try {
          recipeOf('kuebler-in88-2d', text.slice(0, start) + junk + text.slice(start + length), path);
        } catch (error) {
          expect(error).to.be.instanceOf(InputError).and.have.property('message').that.includes(path);
        }
      },
    ),
    SEEDED,
  );
});
