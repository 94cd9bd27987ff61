// The drivers against the controllers' own words, not against our emulators.
import { rejects } from 'node:assert';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { openLine } from '../../../dist/rigs/serial/line.js';
import { moveLimitMs } from '../../../dist/rigs/table/drive.js';
import { GrblDrive } from '../../../dist/rigs/table/grbl.js';
import { parseGrbl } from '../../../dist/rigs/table/grbl-replies.js';
import { GuardedTable } from '../../../dist/rigs/table/guarded.js';
import { parseSmcNumber, parseSmcStatus, Smc100Drive } from '../../../dist/rigs/table/smc100.js';
import { parseZaber, ZaberDrive } from '../../../dist/rigs/table/zaber.js';
import { scriptedInstrument } from '../../support/pty.js';
import { needs, SEEDED, until } from '../../support/tools.js';

const BANNER = "\r\nGrbl 1.1h ['$' for help]\r\n";
const IDLE_AT_0 = '<Idle|MPos:0.000,0.000,0.000|FS:0,0|Pn:PXYZRHS|Ov:100,100,100>\r\n';
const IDLE_AT_10 = '<Idle|MPos:10.000,0.000,0.000|FS:0,0|Pn:PXYZRHS>\r\n';

/** A list gives its replies in turn, and then repeats the last. */
const from = (script, otherwise) => (request, instrument) => {
  const reply = script[request] ?? otherwise;
  return Array.isArray(reply)
    ? reply.length > 1
      ? reply.shift()
      : reply[0]
    : typeof reply === 'function'
      ? reply(instrument)
      : reply;
};

async function open(t, Drive, channel, separator, answer) {
  const controller = await scriptedInstrument(t, separator, answer);
  const [clock, line] = [new RealClock(), await openLine(controller.path, 115200)];
  t.after(() => line.close().then(() => clock.close()));
  return { controller, drive: await Drive.open(line, clock, { channels: { x: channel }, home: 'if-needed' }, 50) };
}

const grbl = (t, script) =>
  open(t, GrblDrive, 'X', /\n/, from({ '\x18': BANNER, '?': IDLE_AT_0, '!': '', ...script }, 'ok\r\n'));

function zaber(t, script) {
  const usual = { 'get limit.cycle.dist': 'OK IDLE -- 1536000', 'get maxspeed': 'OK IDLE -- 153600' };
  const answer = from({ ...usual, ...script }, 'OK IDLE -- 0');
  return open(
    t,
    ZaberDrive,
    '1.1',
    /\n/,
    (request) => `!01 1 IDLE --\r\n@01 1 ${answer(request.replace(/^\/1 1 ?|:..$/g, ''))}\r\n#01 0 text\r\n`,
  );
}

const newport = (t, script) =>
  open(
    t,
    Smc100Drive,
    '1',
    /\r\n/,
    from({ '1TE': '1TE@\r\n', '1TS': '1TS000032\r\n', '1TP': '1TP0\r\n', ...script }, ''),
  );

describe('transcripts', { ...needs('socat'), concurrency: 4 }, () => {
  test('GRBL: a move has arrived only when the dwell is acknowledged', async (t) => {
    const { drive, controller } = await grbl(t, {
      'G4 P0.01': '',
      '?': [IDLE_AT_0, IDLE_AT_0, IDLE_AT_10],
      $$: '$1=25\r\n$100=250.000\r\nok\r\n',
    });
    let arrived = false;
    const move = drive.moveTo('x', 10, 1).then(() => (arrived = true));
    await until(() => controller.heard.includes('G4 P0.01'), 'the dwell');
    expect(arrived).to.equal(false);
    controller.say('[MSG:Pgm End]\r\nok\r\n');
    await move;
    expect(controller.heard).to.include.members(['G21 G90 G94', 'G1 X10.0000 F60.00']);
    expect(controller.raw).to.not.include('\r');
    expect(drive.advice.join()).to.include('$1=255');
  });

  test('GRBL: Idle at the old position is no arrival', async (t) => {
    await rejects((await grbl(t, {})).drive.moveTo('x', 10, 5), /stopped at 0.000°, not at 10.000°/);
  });

  test('GRBL: failed homing prints ALARM:8 and then ok', async (t) => {
    await rejects(grbl(t, { '?': '<Alarm|MPos:0.000,0.000,0.000|FS:0,0>\r\n', $H: 'ALARM:8\r\nok\r\n' }), /alarm 8/);
  });

  test('GRBL: a reset in mid-move fails it', async (t) => {
    const { drive } = await grbl(t, { 'G4 P0.01': `ALARM:3\r\n${BANNER}[MSG:'$H'|'$X' to unlock]\r\n` });
    await rejects(drive.moveTo('x', 10, 5), /lost its position/);
  });

  test('GRBL: the ok before the banner after a soft limit is no success', async (t) => {
    const { drive } = await grbl(t, { 'G1 X10.0000 F300.00': `ALARM:2\r\nok\r\n${BANNER}` });
    await rejects(drive.moveTo('x', 10, 5), /soft limits/);
  });

  test('grblHAL: an error is cleared with an empty line, and WCO is remembered', async (t) => {
    const statuses = [
      '<Idle|MPos:5.000,0.000,0.000|FS:0,0|WCO:2.000,0.000,0.000|A:>\r\n',
      '<Idle|MPos:5.000,0.000,0.000|FS:0,0>\r\n',
    ];
    const { drive, controller } = await grbl(t, {
      '\x18': "GrblHAL 1.1f ['$' or '$HELP' for help]\r\n",
      '?': statuses,
      'G1 X10.0000 F300.00': 'error:22\r\n',
    });
    expect((await drive.position('x')).angleDeg).to.equal(3);
    await rejects(drive.moveTo('x', 10, 5), /error 22/);
    expect(controller.heard[controller.heard.indexOf('G1 X10.0000 F300.00') + 1]).to.equal('');
  });

  test('GRBL: stop holds, and resets only at Hold:0', async (t) => {
    const hold = (state) => `<Hold:${state}|MPos:1.936,0.000,0.000|FS:0,0>\r\n`;
    const { drive, controller } = await grbl(t, {
      'G4 P0.01': '',
      '?': [IDLE_AT_0, IDLE_AT_0, hold(1), hold(1), hold(0)],
    });
    const move = rejects(drive.moveTo('x', 10, 1), /stopped before it arrived/);
    await until(() => controller.heard.includes('G4 P0.01'), 'the dwell');
    await Promise.all([drive.stop(), move]);
    expect(controller.heard.slice(controller.heard.indexOf('!'))).to.eql(['!', '?', '?', '?', '\x18', 'G21 G90 G94']);
  });

  test('GRBL: an idle controller is not reset, and its G92 zero is set again after a stop', async (t) => {
    const at = (state, angleDeg) => `<${state}|MPos:${angleDeg}.000,0.000,0.000|FS:0,0>\r\n`;
    const { drive, controller } = await grbl(t, {
      $G: '[GC:G0 G55 G17 G21 G90 G94 M5 M9 T0 F0 S0]\r\nok\r\n',
      '$#': '[G54:9.000,0.000,0.000]\r\n[G55:1.000,0.000,0.000]\r\n[G92:2.000,0.000,0.000]\r\n[TLO:0.000]\r\nok\r\n',
      'G4 P0.01': '',
      '?': ({ heard }) => (heard.includes('!') ? at('Hold:0', 8) : at('Idle', 3)),
    });
    expect([(await drive.position('x')).angleDeg, controller.raw.includes('\x18')]).to.eql([0, false]);
    expect(drive.advice.join()).to.include('G10 L20 P1 X0');
    const move = rejects(drive.moveTo('x', 10, 1), /stopped/);
    await until(() => controller.heard.includes('G4 P0.01'), 'the dwell');
    await Promise.all([drive.stop(), move]);
    expect(controller.heard.slice(-2)).to.eql(['G55', 'G92 X5.0000 Y0.0000 Z0.0000']);
  });

  test('GRBL: $110 caps the speed that checks plan with, and $120 lengthens the wait for a move', async (t) => {
    const { drive } = await grbl(t, { $$: '$110=500.000\r\n$120=10.000\r\nok\r\n' });
    const table = new GuardedTable(drive, {
      speedDegPerS: 10,
      axes: { x: { minDeg: -9, maxDeg: 9, gearRatio: -2, offsetDeg: 0 } },
    });
    expect(table.speedDegPerS).to.be.closeTo(500 / 60 / 2, 1e-9);
    expect(table.advice.join()).to.include('$110');
    // At 0.1°/s², 10° take 20 s and never reach the speed.
    expect(moveLimitMs(10, 8, 0.1)).to.be.above(20_000);
  });

  test('GRBL: only a controller that has no homing and counts 0 may have lost its zero', async (t) => {
    const doubts = async (homing, status) =>
      (await grbl(t, { $$: `$22=${homing}\r\nok\r\n`, '?': status })).drive.mayHaveLostZero;
    expect([await doubts(0, IDLE_AT_0), await doubts(0, IDLE_AT_10), await doubts(1, IDLE_AT_0)]).to.eql([
      true,
      false,
      false,
    ]);
  });

  test('grblHAL: homing that is not demanded at the start proves no zero', async (t) => {
    const doubts = async (homing) => (await grbl(t, { $$: `$22=${homing}\r\n$43=1\r\nok\r\n` })).drive.mayHaveLostZero;
    expect([await doubts(1), await doubts(5)]).to.eql([true, false]);
  });

  test('GRBL: homing that finds no switch points to the Z axis', async (t) => {
    await rejects(grbl(t, { '?': '<Alarm|MPos:0.000,0.000,0.000>\r\n', $H: 'ALARM:9\r\nok\r\n' }), /homes Z first/);
  });

  test('grblHAL: Alarm:11 is an alarm, and is homed', async (t) => {
    const { controller } = await grbl(t, { '?': ['<Alarm:11|MPos:0.000,0.000,0.000>\r\n', IDLE_AT_0] });
    expect(controller.heard).to.include('$H');
  });

  test('FluidNC: it may be deaf while it starts, and has idle_ms in place of $1', async (t) => {
    const { drive } = await grbl(t, {
      '\x18': '',
      '?': [...Array(9).fill(''), '<Starting|MPos:0.000,0.000,0.000>\r\n', IDLE_AT_0],
      '$/stepping/idle_ms': '$/stepping/idle_ms=250\r\nok\r\n',
    });
    expect(drive.advice.join()).to.include('idle_ms: 255');
  });

  test('GRBL: noise on the line is an error', async (t) => {
    await rejects((await grbl(t, { 'G4 P0.01': 'o\xEB\x01\r\n' })).drive.moveTo('x', 10, 5), /noise on the line/);
  });

  test('Zaber: it homes, asks for the size of a turn, and sends checksums', async (t) => {
    const { drive, controller } = await zaber(t, {
      'get maxspeed': 'OK IDLE WR 153600',
      'get pos': ['OK IDLE -- 0', 'OK IDLE -- 384000'],
      '': ['OK IDLE -- 0', 'OK IDLE -- 0', 'OK BUSY -- 0', 'OK IDLE -- 0'],
    });
    await drive.moveTo('x', 90, 45);
    expect(controller.heard).to.include('/1 1 get pos:AC');
    // 45°/s is 192,000 microsteps a second, times 1.6384.
    expect(controller.heard.map((line) => line.slice(5, -3))).to.include.members([
      'home',
      'set maxspeed 314573',
      'move abs 384000',
    ]);
  });

  test('Zaber: a stall ends in IDLE, and is no arrival', async (t) => {
    await rejects(
      (await zaber(t, { '': ['OK IDLE -- 0', 'OK BUSY -- 0', 'OK IDLE FS 0'] })).drive.moveTo('x', 90, 45),
      /stalled/,
    );
  });

  test('Zaber: a rejection and a linear stage are named', async (t) => {
    await rejects((await zaber(t, { 'move abs -384000': 'RJ IDLE -- BADDATA' })).drive.moveTo('x', -90, 45), /BADDATA/);
    await rejects(zaber(t, { 'get limit.cycle.dist': 'OK IDLE -- 0' }), /no rotary stage/);
  });

  test('SMC100: it homes when not referenced, and follows each order with TE', async (t) => {
    const states = ['0A', '1E', '32', '28', '33'].map((state) => `1TS0000${state}\r\n`);
    const { drive, controller } = await newport(t, { '1TS': states, '1TP': ['1TP0\r\n', '1TP2.2\r\n'] });
    await drive.moveTo('x', 2.2, 5);
    expect(controller.heard.join(' ')).to.equal('1TE 1TS 1OR 1TE 1TS 1TS 1TP 1VA5.0000 1TE 1PA2.20000 1TE 1TS 1TS 1TP');
  });

  test('SMC100: leaving MOVING through a following error is no arrival', async (t) => {
    const { drive } = await newport(t, { '1TS': ['1TS000032\r\n', '1TS000032\r\n', '1TS000028\r\n', '1TS00203D\r\n'] });
    await rejects(drive.moveTo('x', 2.2, 5), /following error/);
  });

  test('SMC100: a target beyond its limits is refused with G', async (t) => {
    await rejects(
      (await newport(t, { '1TE': ['1TE@\r\n', '1TE@\r\n', '1TEG\r\n'] })).drive.moveTo('x', 200, 5),
      /beyond the limits/,
    );
  });

  test('a controller that says nothing is given up', (t) => rejects(newport(t, { '1TE': '' }), /no reply to "1TE"/));
});

test('no text crashes a reply parser, or gives a position that is no number', () => {
  const pieces = fc.constantFrom(
    '<',
    '>',
    '|',
    'Idle',
    'MPos:',
    'WCO:',
    '1.5',
    ',',
    '-',
    '@01 1 ',
    'OK ',
    'IDLE ',
    '-- ',
    ':',
    'e',
    '0A',
    '$',
    '=',
    '\0',
  );
  fc.assert(
    fc.property(fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: pieces })), (text) => {
      for (const line of [text, `<Idle|MPos:${text}>`])
        expect((parseGrbl(line)?.machine ?? []).every(Number.isFinite)).to.equal(true);
      expect(parseZaber(`@01 1 ${text}`)?.device ?? 1).to.equal(1);
      expect(parseSmcNumber(text) ?? 0).to.be.finite;
      expect(parseSmcStatus(text)?.errors ?? []).to.be.an('array');
    }),
    SEEDED,
  );
});
