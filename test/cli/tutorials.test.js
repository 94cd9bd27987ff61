// Follows each tutorial as a reader would: saves its files, runs its commands, and looks for the output that it shows.
import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { needs, ROOT, scratch } from '../support/tools.js';

const FOLDER = join(ROOT, 'docs', 'tutorials');

for (const name of readdirSync(FOLDER))
  test(`the tutorial ${name} works as it is written`, needs('sh', 'cc'), () => {
    const [cwd, bin] = [scratch(), scratch()];
    cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
    const command = `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, 'dist', 'cli', 'main.js')}" "$@"\n`;
    writeFileSync(join(bin, 'tiltbench'), command, { mode: 0o755 });
    const env = { ...process.env, PATH: bin + delimiter + process.env.PATH, TILTBENCH_STATE_DIR: join(bin, 'state') };
    let output = '';
    const blocks = [...readFileSync(join(FOLDER, name), 'utf8').matchAll(/(?<=^(.*)\n\n)```(.*)\n([^]*?)^```$/gm)];
    expect(blocks.length).to.be.above(5);
    for (const [, lead, kind, text] of blocks) {
      const lines = text.trimEnd().split('\n');
      if (kind === 'sh')
        for (const line of lines) {
          const { status, stdout, stderr } = spawnSync('sh', ['-c', line], { cwd, env, encoding: 'utf8' });
          output = stdout + stderr;
          expect(status, `${line}\n${output}`).to.equal(Number(/# exit code (\d)/.exec(line)?.[1] ?? 0));
        }
      else if (kind === 'text') for (const line of lines) expect(output, output).to.include(line);
      else if (kind !== 'sh hardware') {
        const [, file] = /(?:Save this as|Add this to the end of) `(.+?)`:$/.exec(lead);
        mkdirSync(dirname(join(cwd, file)), { recursive: true });
        appendFileSync(join(cwd, file), text);
      }
    }
  });
