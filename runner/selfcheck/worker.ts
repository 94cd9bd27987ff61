import { parentPort } from 'node:worker_threads';
import { Suite } from '../suite/suite.js';
import { doJob, type Job } from './jobs.js';

const suite = new Suite();
// An error is left unhandled, so that it ends the worker and reaches its owner.
parentPort?.on('message', (job: Job) => void doJob(job, suite).then((result) => parentPort?.postMessage(result)));
