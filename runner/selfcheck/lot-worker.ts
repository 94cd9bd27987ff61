import { parentPort, workerData } from 'node:worker_threads';
import { loadProfile } from '../../devices/load.js';
import { Suite } from '../suite/suite.js';
import { tryLot } from './lot.js';

parentPort?.postMessage(await tryLot(loadProfile(workerData as string), new Suite()));
