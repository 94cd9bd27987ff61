import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { packagePath } from '../../files/package.js';

/** On Windows, Node itself ends its children when it ends. */
const HAS_GROUPS = process.platform !== 'win32';

/** Starts programs so that none of them, or of their own children, outlives tiltbench. */
export class Children {
  private reaper: ChildProcess | undefined;

  /** Each has a process group of its own, so that Ctrl-C reaches only tiltbench and does not look like a crash. */
  start(
    [program, ...args]: [string, ...string[]],
    cwd: string,
    env: NodeJS.ProcessEnv,
  ): ChildProcessWithoutNullStreams {
    if (HAS_GROUPS) this.reaper ??= startReaper();
    const child = spawn(program, args, { cwd, env, detached: HAS_GROUPS, windowsHide: true });
    if (child.pid === undefined) return child;
    this.reaper?.stdin?.write(`+${child.pid}\n`);
    child.once('exit', () => {
      killGroup(child);
      this.reaper?.stdin?.write(`-${child.pid}\n`);
    });
    return child;
  }

  kill(child: ChildProcess): void {
    if (child.exitCode === null && child.signalCode === null) killGroup(child);
  }

  close(): void {
    this.reaper?.stdin?.end();
    this.reaper = undefined;
  }
}

function startReaper(): ChildProcess {
  const script = packagePath('dist', 'rigs', 'firmware', 'reaper.js');
  const reaper = spawn(process.execPath, [script], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  reaper.stdin.on('error', () => {});
  reaper.unref();
  return reaper;
}

function killGroup(child: ChildProcess): void {
  try {
    if (HAS_GROUPS && child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    else child.kill('SIGKILL');
  } catch {
    // Nothing is left of it.
  }
}
