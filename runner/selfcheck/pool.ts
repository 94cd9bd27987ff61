import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Job, ResultOf } from './jobs.js';

/** Does the jobs on as many cores as there are, and gives their results in the jobs' order. */
export async function onAllCores<Kind extends Job['kind']>(
  jobs: readonly Job<Kind>[],
  onJob: (job: Job) => void = () => {},
): Promise<ResultOf<Kind>[]> {
  const results: ResultOf<Kind>[] = [];
  const waiting = jobs.entries();
  const work = async (): Promise<void> => {
    const worker = new Worker(new URL('./worker.js', import.meta.url));
    try {
      for (const [position, job] of waiting) {
        onJob(job);
        worker.postMessage(job);
        [results[position]] = (await once(worker, 'message')) as [ResultOf<Kind>];
      }
    } finally {
      await worker.terminate();
    }
  };
  await Promise.all(Array.from({ length: Math.min(jobs.length, availableParallelism()) }, work));
  return results;
}
