// An EDS is simulated as it stands, so any failure here is a demand that the standards do not make.
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { lintEds } from '../../dist/canopen/eds/lint.js';
import { parseEds, readEds } from '../../dist/canopen/eds/reader.js';
import { at } from '../../dist/canopen/objects.js';
import { loadProfile } from '../../dist/devices/load.js';
import { checkIn, figureIn, idsWith, simulate, troubleIn } from '../support/sim.js';
import { fileWith, fixture } from '../support/tools.js';

const BASE = readFileSync(fixture('limits-on-cob-ids.eds'), 'utf8');
const object = (name, type, access, more = '') =>
  `\n[${name}]\nDataType=${type}\nAccessType=${access}\n${more.replaceAll(' ', '\n')}\n`;
const without = (text, ...names) => text.replace(new RegExp(`^\\[(${names.join('|')})\\][^[]*`, 'gm'), '');
const edsWith = (...objects) =>
  fileWith('device.eds', without(BASE, ...objects.map((text) => /\w+/.exec(text)[0])) + objects.join(''));

test('limits on COB-IDs and on a mapping count demand nothing', async () => {
  expect(troubleIn(await simulate(fixture('limits-on-cob-ids.eds')))).to.eql([]);
});

test("the oddities of makers' files pass, and a limit that CiA 301 allows is still checked", async () => {
  const device = edsWith(
    object('1005', 7, 'rw', 'DefaultValue=0'),
    object('100C', 6, 'rw', 'DefaultValue=0 LowLimit=0 HighLimit=1000'),
    object('100D', 5, 'rw', 'DefaultValue=0 LowLimit=0 HighLimit=0'),
    object('1014', 7, 'rw', 'DefaultValue=0x80'),
    object('1017', 6, 'rw', 'DefaultValue=0 LowLimit=10 HighLimit=30000'),
    object('1018sub1', 7, 'rw', 'DefaultValue=0x123'),
    object('1019', 5, 'rw', 'DefaultValue=0 LowLimit=0 HighLimit=255'),
    object('1800sub1', 7, 'rw'),
    object('1800sub2', 5, 'rw', 'DefaultValue=254 LowLimit=0 HighLimit=255'),
    object('1800sub3', 6, 'rw', 'DefaultValue=1000'),
    object('1A00sub0', 5, 'rw', 'DefaultValue=1'),
    object('1A00sub1', 7, 'rw', 'DefaultValue=0x20010040'),
    object('2000', 5, 'rw', 'DefaultValue=$NODEID+0'),
    object('2002', 9, 'rw', 'DefaultValue=5€'),
    object('2001', 27, 'ro', 'PDOMapping=1'),
    '\n[DeviceInfo]\nLSS_Supported=1\nBaudRate_125=1\nBaudRate_250=1\n',
  );
  const record = await simulate(device, 'not @accuracy and not @filter');
  expect(troubleIn(record)).to.eql([]);
  expect(idsWith(record, 'pass')).to.include.members(['od-limits-accepted', 'pdo-event-timer-short']);
  expect(loadProfile(device).objects.get(at(0x1017))).to.include({ min: 10, max: 30000 });
});

test('a highest sub-index that is absent, and a mapping that is too wide, are findings', () => {
  const messagesOf = (eds) => lintEds(eds).map(({ message }) => message);
  expect(messagesOf(readEds(fixture('highest-sub-index-absent.eds')))).to.eql([
    '1800h:00 is 6, but the highest sub-index that the file describes is 5',
  ]);
  expect(messagesOf(parseEds(BASE.replace('0x60200010', '0x60200020')))).to.eql([
    '1A00h:02 maps 6020h:00 with 32 bits, but that object has 16',
  ]);
});

/** Both axes with all five objects of CiA 410, in one width alone. */
function inclinometer(bits) {
  const [middle, type] = bits === 32 ? [1, 4] : [0, 3];
  const axes = [1, 2].flatMap((axis) => [
    object(`6${middle}${axis}0`, type, 'ro', 'PDOMapping=1'),
    object(`6${middle}${axis}1`, 5, 'rw', 'DefaultValue=0'),
    ...[2, 3, 4].map((last) => object(`6${middle}${axis}${last}`, type, 'rw', 'DefaultValue=0')),
  ]);
  const text = without(BASE, 6010, 6020).replace(/0x60([12])00010/g, `0x6${middle}$1000${bits.toString(16)}`);
  return fileWith('device.eds', text.replace('0x0002019A', bits === 32 ? '0x0004019A' : '$&') + axes.join(''));
}

test('an inclinometer with only the 32-bit objects gets every check and figure that a 16-bit one gets', async () => {
  const [narrow, wide] = [await simulate(inclinometer(16)), await simulate(inclinometer(32))];
  expect(troubleIn(wide)).to.eql([]);
  const ran = idsWith(wide, 'pass', 'measured');
  const missing = idsWith(narrow, 'pass', 'measured').filter((id) => !ran.includes(id));
  expect(missing.map((id) => `${id}: ${checkIn(wide, id).message}`)).to.eql([]);
  expect(narrow.units[0].measurements.filter(({ id }) => !figureIn(wide, id))).to.eql([]);
  const faulty = await simulate(inclinometer(32), '@profile', { faults: ['preset-ignored'] });
  expect(idsWith(faulty, 'fail')).to.not.be.empty;
});
