// @ts-check
// Run it with "node --test". It uses the simulator, or the bench whose rig file TILTBENCH_RIG names.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SensorRefusal, withBench } from 'tiltbench/bench';

/** @type {import('tiltbench/bench').BenchOptions} */
const options = process.env.TILTBENCH_RIG ? { rig: process.env.TILTBENCH_RIG } : { device: 'sick-tmm88a' };

test('the reading follows the table', () =>
  withBench(options, async (bench) => {
    for (const angleDeg of [-10, 0, 10]) {
      await bench.tiltTo('x', angleDeg);
      const readingDeg = await bench.readAngle('x');
      assert.ok(Math.abs(readingDeg - angleDeg) < 0.2, `${readingDeg}° at ${angleDeg}°`);
    }
  }));

test('the heartbeat comes as often as 1017h says', () =>
  withBench(options, async (bench) => {
    await bench.write('producer heartbeat time', 100);
    let count = 0;
    await bench.watch(2050, (event) => (count += Number(event.kind === 'state')));
    assert.ok(count >= 19 && count <= 22, `${count} heartbeats in 2 s`);
  }));

test('the device type cannot be written', () =>
  withBench(options, (bench) => assert.rejects(bench.write('1000h', 0), SensorRefusal)));
