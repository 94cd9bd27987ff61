import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { lintEds } from '../../../dist/canopen/eds/lint.js';
import { parseEds, readEds } from '../../../dist/canopen/eds/reader.js';
import { at } from '../../../dist/canopen/objects.js';
import { loadProfile } from '../../../dist/devices/load.js';
import { InputError } from '../../../dist/files/errors.js';
import { parseRecipe, readRecipeText } from '../../../dist/lab/configure/recipe-file.js';
import { fileWith, fixture, savedForms, SEEDED } from '../../support/tools.js';

const XDD = readFileSync(fixture('probe.xdd'), 'utf8');
const objectsIn = (content) => loadProfile(fileWith('probe.XDD', content)).objects;

test('an XDD gives the profile of the EDS that says the same, however it was saved', () => {
  const { objects, name, bus } = loadProfile(fixture('probe.eds'));
  expect(loadProfile(fixture('probe.xdd'))).to.deep.include({ name, bus });
  for (const [form, content] of Object.entries({ plain: XDD, ...savedForms(XDD) }))
    expect(objectsIn(content), form).to.eql(objects);
  expect(lintEds(readEds(fixture('probe.xdd')))).to.eql([]);
});

test("a finding has its element's line", () => {
  const text = XDD.replace('accessType="const"', 'accessType="sometimes"');
  const line = text.split('\n').findIndex((one) => one.includes('sometimes')) + 1;
  expect(lintEds(parseEds(text)).map((finding) => finding.line)).to.eql([line]);
});

test("an XDC's actual values are a recipe", () => {
  const path = fileWith('machine.xdc', XDD.replace('name="Producer heartbeat time"', '$& actualValue="750"'));
  expect([...parseRecipe(readRecipeText(path), loadProfile(path)).objects]).to.eql([[at(0x1017), 750]]);
});

test('entities, deep nesting, broken XML and other XML are refused', () => {
  for (const [content, cause] of [
    [XDD.replace('?>', '?>\n<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]>'), /XDD:2: this file declares XML entities/],
    ['<a>'.repeat(100_000), /deeper than the limit of 64/],
    [`<a>${'<b/>'.repeat(500_000)}</a>`, /more than the limit of 400000 elements/],
    [XDD.slice(0, XDD.indexOf('name="Resolution"')), /XDD:\d\d: this is not well-formed XML/],
    [XDD.slice(0, XDD.indexOf('</CANopenObjectList>')), /not well-formed XML/],
    ['<html><body/></html>', /no CANopenObject/],
  ])
    expect(() => objectsIn(content)).to.throw(InputError, cause);
});

test('an XDD that is cut off or damaged gives a profile or a clear refusal', () => {
  fc.assert(
    fc.property(fc.nat(XDD.length), fc.nat(40), fc.string(), fc.nat(4 * XDD.length), (place, length, noise, end) => {
      try {
        expect(objectsIn((XDD.slice(0, place) + noise + XDD.slice(place + length)).slice(0, end))).to.not.be.empty;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
    SEEDED,
  );
});
