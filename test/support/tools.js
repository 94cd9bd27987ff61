import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const PYTHON = '/usr/bin/python3';
export const fixture = (name) => join(ROOT, 'test', 'fixtures', name);

const works = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;
const onPath = (name) => works('sh', '-c', `command -v ${name}`);

const PROBES = {
  'python3-can': () => works(PYTHON, '-c', 'import can, serial') && onPath('pkill'),
  'python3-pymodbus': () => works(PYTHON, '-c', 'import pymodbus.server.async_io, serial_asyncio'),
  'python3-scipy': () => works(PYTHON, '-c', 'import scipy'),
  // It needs a compiler, so it has a package.json of its own: npm ci --prefix test/vcan
  canopen: () => existsSync(join(ROOT, 'test', 'vcan', 'node_modules', 'canopen')),
  'can-utils': () => onPath('log2long'),
  vcan: () =>
    (existsSync('/sys/class/net/vcan0') || onPath('linux.uml')) && existsSync(join(ROOT, 'node_modules', 'socketcan')),
};

/** Test options that skip where a tool is missing. CI must have them all, so there a missing one is an error. */
export function needs(...tools) {
  const missing = tools.filter((tool) => !(PROBES[tool]?.() ?? onPath(tool)));
  if (missing.length > 0 && process.env.CI) throw new Error(`CI needs ${missing.join(', ')}`);
  return { skip: missing.length > 0 && `needs ${missing.join(', ')}` };
}

/** Vendors' own EDS files, which may not be passed on and so live outside the repository. */
export const VENDOR_EDS = join(ROOT, '..', 'shared', 'eds');
export const needsVendorFiles = () => ({ skip: !existsSync(VENDOR_EDS) && "the vendors' EDS files are absent" });

const scratchRoot = mkdtempSync(join(tmpdir(), 'tiltbench-test-'));
process.on('exit', () => rmSync(scratchRoot, { recursive: true, force: true }));

export const scratch = () => mkdtempSync(join(scratchRoot, 't'));

export function fileWith(name, content) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

export async function until(condition, what, limitMs = 60_000) {
  const endMs = Date.now() + limitMs;
  while (!condition()) {
    if (Date.now() > endMs) throw new Error(`gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/** The same cases on every run. */
export const SEEDED = { seed: 410, numRuns: 300 };

/** A text as editors and Windows save it. */
export function savedForms(text) {
  const crlf = text.replaceAll('\n', '\r\n');
  return {
    'UTF-8 with a BOM': Buffer.from(`\uFEFF${text}`),
    CRLF: Buffer.from(crlf),
    'CR alone': Buffer.from(text.replaceAll('\n', '\r')),
    'UTF-16 LE': Buffer.from(`\uFEFF${crlf}`, 'utf16le'),
    'UTF-16 BE': Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'Latin-1': Buffer.from(text, 'latin1'),
    'empty rows': Buffer.from(`\n\n${text.replaceAll('\n', '\n\n')}`),
  };
}
