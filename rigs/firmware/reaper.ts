// A program of its own, which outlives tiltbench just long enough to end its firmware processes, even after SIGKILL.
// It reads "+PID" and "-PID". Its input ends when tiltbench does.
import { createInterface } from 'node:readline';

const groups = new Set<number>();
for await (const line of createInterface({ input: process.stdin }))
  groups[line.startsWith('+') ? 'add' : 'delete'](Number(line.slice(1)));
for (const pid of groups) {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}
