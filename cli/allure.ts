import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../files/errors.js';
import { ExitCode } from '../record/exit-code.js';
import { readRecord } from '../record/store.js';
import { ALLURE_FOLDER } from '../reports/allure.js';
import { folderOf } from '../reports/runs.js';
import { writeReports } from '../reports/write.js';
import { RigError } from '../rigs/errors.js';
import { say } from './support/terminal.js';

const REPORT_FOLDER = 'allure-report';

export function allure(run: string): number {
  const [record, folder] = [readRecord(run), folderOf(run)];
  if (record.lot)
    throw InputError.at(
      run,
      undefined,
      'Allure reports are made of single runs. A lot has report.html, junit.xml and its certificates.',
    );
  const { JAVA_HOME } = process.env;
  if (spawnSync(JAVA_HOME ? join(JAVA_HOME, 'bin', 'java') : 'java', ['-version']).status !== 0)
    throw new RigError(
      `Allure needs Java 8 or later, and none was found. Install it, or open ${join(folder, 'report.html')}, which needs none.`,
    );
  if (!existsSync(join(folder, ALLURE_FOLDER))) writeReports(folder, record);

  const isWindows = process.platform === 'win32';
  const launcher = join(
    dirname(createRequire(import.meta.url).resolve('allure-commandline')),
    'dist',
    'bin',
    isWindows ? 'allure.bat' : 'allure',
  );
  // Windows runs a .bat only through its shell, so no argument holds any text of the user's.
  const result = spawnSync(
    isWindows ? `"${launcher}"` : launcher,
    [
      'generate',
      ALLURE_FOLDER,
      '--clean',
      '--single-file',
      '--name',
      record.simulated ? 'SIMULATED' : 'tiltbench',
      '--output',
      REPORT_FOLDER,
    ],
    {
      cwd: folder,
      shell: isWindows,
      encoding: 'utf8',
      env: { ...process.env, ALLURE_NO_ANALYTICS: 'true' },
    },
  );
  if (result.status !== 0)
    throw new RigError(`Allure failed: ${result.error?.message ?? result.stderr.trim().split('\n')[0]}`);
  say(`Allure report: ${resolve(folder, REPORT_FOLDER, 'index.html')}`);
  return ExitCode.pass;
}
