// The simulator against the manuals' worked examples, frame by frame.
import { test } from 'node:test';
import { expect } from 'chai';
import { idealSensor } from '../../support/sim.js';

const on = (id, frames) => frames.filter((frame) => frame.startsWith(`${id}#`));
const word = (reply) => Buffer.from(reply.slice(12, 16), 'hex').readUInt16LE();
const READ_ANGLE = '601#4010600000000000';

test('ACS §7.8: TPDO1 every 100 ms', async () => {
  const { send, heard } = await idealSensor('posital-acs-090');
  await send('000#8000 601#2200180564000000 601#22001802FE000000 000#0100');
  expect(on('181', await heard(2000))).to.have.length(20);
});

test('ACS §7.15: TPDO2 carries three accelerations, stored', async () => {
  const { send } = await idealSensor('posital-acs-090');
  const replies = await send(
    '601#2201180100000080 601#22011A0000000000 601#22011A0110000334 601#22011A0210000434 601#22011A0310000534 601#22011A0003000000 601#2201180181020000 601#2210100173617665',
  );
  expect(replies.map((reply) => reply.slice(0, 6))).to.eql(Array(8).fill('581#60'));
  await send('000#8101', 3000);
  expect(await send('601#40011A0300000000')).to.eql(['581#43011A0310000534']);
  expect(on('281', await send('601#2201180564000000 000#0101', 150))[0]).to.match(/^281#.{12}$/);
});

test('ACS §7.16: the bit-rate code is 1 at 50 kbit/s', async () => {
  const { send } = await idealSensor('posital-acs-090', { bitRate: 50000 });
  expect(await send('601#4001300000000000')).to.eql(['581#4F01300001000000']);
});

test('ACS §11.23: node 50 after a reset', async () => {
  const { send } = await idealSensor('posital-acs-090');
  await send('601#2200300031000000 601#2210100173617665');
  expect(await send('000#8101', 3000)).to.eql(['732#00']);
});

test('ACS §11.24: restarts at 500 kbit/s, and is deaf at the old rate', async () => {
  const { send, rig } = await idealSensor('posital-acs-090');
  await send('601#2201300005000000 601#2200230055AAAA55', 3000);
  expect(await send('601#4001300000000000')).to.eql([]);
  await rig.bus.setBitRate(500000);
  expect(await send('601#4001300000000000')).to.eql(['581#4F01300005000000']);
});

test('ACS §11.46: a preset of 100 reads 1.00°', async () => {
  const { send, tilt } = await idealSensor('posital-acs-090');
  await tilt(7);
  await send('601#2200260064000000');
  expect(await send(READ_ANGLE)).to.eql(['581#4B10600064000000']);
});

test('ACS §10: 1043h with an offset of A8h, under each operating parameter', async () => {
  const { send, tilt } = await idealSensor('posital-acs-090');
  await tilt(41.63);
  await send('601#22126000EB100000');
  expect(await send('601#4013600000000000')).to.eql(['581#4B136000A8000000']);
  const readings = [];
  for (const parameter of '0123') readings.push(word((await send(`601#221160000${parameter}000000 ${READ_ANGLE}`))[1]));
  expect(readings).to.eql([0x1043, 0xefbd, 0x10eb, 0xf065]);
});

test('ACS §10: 38.32° reads 0EF8h, and an inhibit time of 03E8h is 100 ms', async () => {
  const { send, heard, tilt } = await idealSensor('posital-acs-090');
  await tilt(38.32);
  expect(await send(READ_ANGLE)).to.eql(['581#4B106000F80E0000']);
  await send('601#2201180181020080 601#22011803E8030000 601#2201180181020000 601#220118050A000000 000#0101');
  expect(on('281', await heard(2000))).to.have.length(20);
});

for (const device of ['posital-acs-360', 'siko-ik360-1']) {
  test(`ACS §10, IK360 §7: 1Bh in 3000h gives node 28 on ${device}`, async () => {
    const { send } = await idealSensor(device);
    expect((await send('601#220030001B000000 601#2200230055AAAA55', 3000)).at(-1)).to.equal('71C#00');
  });

  test(`ACS §9.11, IK360 §6.5: readings round the circle on ${device}`, async () => {
    const { send, tilt } = await idealSensor(device);
    const readings = [];
    for (const angleDeg of [0.32, 91.38, 180.52, 272.56 - 360]) {
      await tilt(angleDeg);
      readings.push(word((await send(READ_ANGLE))[0]));
    }
    expect(readings).to.eql([32, 9138, 18052, 27256]);
  });
}

test('IN88 §8.1: the four cut-offs are kept', async () => {
  const { send } = await idealSensor('kuebler-in88-2d');
  for (const value of ['0000803F', '0000A040', 'CDCCCC3D', '9A99993E'])
    expect(await send(`63E#22013000${value} 63E#4001300000000000`)).to.eql([
      '5BE#6001300000000000',
      `5BE#43013000${value}`,
    ]);
});

test('IN88 §6.2: the emergency at 86 °C', async () => {
  const { heard, rig } = await idealSensor('kuebler-in88-2d');
  rig.stimulus.setTemperature(86);
  expect((await heard(100))[0]).to.match(/^0BE#004209..562050..$/);
});

test('IN88 §7: a preset of 45° at both resolutions', async () => {
  const { send } = await idealSensor('kuebler-in88-2d');
  const read = '63E#4010600000000000';
  expect(word((await send(`63E#2211600002000000 63E#2212600094110000 ${read}`))[2])).to.equal(4500);
  expect(word((await send(`63E#2200600064000000 63E#22126000C2010000 ${read}`))[2])).to.equal(450);
});

test('IN88 §8: 25.9 °C reads 103h', async () => {
  const { send, rig } = await idealSensor('kuebler-in88-2d');
  rig.stimulus.setTemperature(25.9);
  expect(await send('63E#4000500000000000')).to.eql(['5BE#4B00500003010000']);
});

test('IN88 §1.10: both TPDOs have six bytes with two axes, and four with one', async () => {
  for (const [device, length] of [
    ['kuebler-in88-2d', 6],
    ['kuebler-in88-1d', 4],
  ]) {
    const { send } = await idealSensor(device);
    const frames = await send('63E#2200180564000000 000#013E 080#', 150);
    expect(['1BE', '2BE'].map((id) => (on(id, frames)[0].length - 4) / 2)).to.eql([length, length]);
  }
});

test('SICK §9.2: node 5 sends on 133, 389 and 1413', async () => {
  const { send, heard, rig } = await idealSensor('sick-tmm88a', { nodeId: 5 });
  const frames = await send('605#4000100000000000 000#0105 080#');
  rig.stimulus.setCondition('sensor-x', true);
  expect([...frames, ...(await heard(100))].map((frame) => parseInt(frame, 16))).to.eql([1413, 389, 133]);
});

test('SICK §9.4.4: guarding replies alternate between 05h and 85h', async () => {
  const { send } = await idealSensor('sick-tmm88a', { nodeId: 5 });
  expect((await send('000#0105 705#R1 705#R1 705#R1 705#R1')).slice(1)).to.eql(['705#85', '705#05', '705#85']);
});

test('SICK §9.7.3.1: −23.70° reads −2370', async () => {
  const { send, tilt } = await idealSensor('sick-tmm88a', { nodeId: 1 });
  await tilt(-23.7);
  expect(await send(READ_ANGLE)).to.eql(['581#4B106000BEF60000']);
});

const ags = () => idealSensor('posital-ags015', { nodeId: 1 });

test('AGS §4.1.1: steps of 1°', async () => {
  const { send, tilt } = await ags();
  expect(await send('601#22006000E8030000')).to.eql(['581#6000600000000000']);
  await tilt(12.2);
  expect(word((await send(READ_ANGLE))[0])).to.equal(12);
});

test('AGS §4.4: a life time of 3,000 ms', async () => {
  const { send, heard } = await ags();
  await send('601#220C1000E8030000 601#220D100003000000');
  expect(on('081', await send('701#R1', 2950))).to.eql([]);
  expect(on('081', await heard(100))[0]).to.match(/^081#3081/);
});

test('AGS §4.5.2: a heartbeat is watched for 1,100 ms', async () => {
  const { send, heard } = await ags();
  expect(await send('601#221610014C040100')).to.eql(['581#6016100100000000']);
  await send('601#221610014C040200');
  expect(on('081', await send('702#05', 1050))).to.eql([]);
  expect(on('081', await heard(100))[0]).to.match(/^081#3081/);
});

test('AGS §4.5.4: a heartbeat every 1,000 ms', async () => {
  const { send, heard } = await ags();
  await send('601#22171000E8030000');
  expect(await heard(5000)).to.eql(Array(5).fill('701#7F'));
});

test('AGS §4.6.1, §4.9: node 5 boots 4 s after the store', async () => {
  const { send, heard } = await idealSensor('posital-ags015');
  await send('620#2200300004000000 620#2200230055AAAA55');
  expect(await heard(3800)).to.eql([]);
  expect(await heard(400)).to.eql(['705#00']);
});
