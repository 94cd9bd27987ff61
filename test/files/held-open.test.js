// Files that another program holds open, as on Windows. The tests under Wine meet the real error.
import { throws } from 'node:assert';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { test } from 'node:test';
import { expect } from 'chai';
import { writeAtomically } from '../../dist/files/write.js';
import { fileWith } from '../support/tools.js';

function refuseRenames(t, code, count) {
  const { mock } = t.mock.method(fs, 'renameSync');
  for (let call = 0; call < count; call++)
    mock.mockImplementationOnce(() => {
      throw Object.assign(new Error(code), { code });
    }, call);
  syncBuiltinESMExports();
  t.after(() => (mock.restore(), syncBuiltinESMExports()));
}

test('a rename is tried again while a virus scanner holds the file', (t) => {
  const path = fileWith('run.json', 'old');
  refuseRenames(t, 'EPERM', 3);
  writeAtomically(path, 'new');
  expect(fs.readFileSync(path, 'utf8')).to.equal('new');
});

test('any other error is not waited for, and leaves the old file', (t) => {
  const path = fileWith('run.json', 'old');
  refuseRenames(t, 'EROFS', 1);
  throws(() => writeAtomically(path, 'new'), /EROFS/);
  expect(fs.readFileSync(path, 'utf8')).to.equal('old');
});
