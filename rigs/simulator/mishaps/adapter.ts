import type { Frame } from '../../../canopen/frame.js';
import { RigError } from '../../errors.js';
import { patch } from '../faults/fault.js';
import { milliseconds, type Mishap, mishapsOf, oneIn, seconds, type Surroundings } from './mishap.js';

const LATE_MS = 510;
const START_BLOCK_READ = 0xa3;
const BURST_FRAMES = 6;
const SWAP_WINDOW_MS = 3;
/** What a computer needs for each frame of a backlog. */
const HANDLING_MS = 0.02;

const isSdoReply = ({ id }: Frame): boolean => id > 0x580 && id < 0x600;

/** Has a say in each frame that the adapter takes from the wire. */
function onReceived({ adapter }: Surroundings, handle: (frame: Frame, pass: () => void) => void): void {
  patch(adapter, 'deliver', (healthy, frame, sent) =>
    sent || frame.error ? healthy(frame, sent) : handle(frame, () => healthy(frame, sent)),
  );
}

/** Holds received frames, in order, until the time that `releaseMs` gives for now. */
function holdFrames(surroundings: Surroundings, releaseMs: (nowMs: number) => number): void {
  const { clock } = surroundings;
  let [freeMs, waiting] = [0, 0];
  onReceived(surroundings, (_, pass) => {
    const nowMs = clock.nowMs();
    if (waiting === 0 && releaseMs(nowMs) <= nowMs) return pass();
    freeMs = Math.max(freeMs + HANDLING_MS, releaseMs(nowMs));
    waiting++;
    clock.after(freeMs - nowMs, () => {
      waiting--;
      pass();
    });
  });
}

/** Lets the next frame overtake each chosen one, if it follows closely. */
function swapFrames(surroundings: Surroundings, chooses: (frame: Frame) => boolean): void {
  let held: (() => void) | undefined;
  const release = (): void => {
    const pass = held;
    held = undefined;
    pass?.();
  };
  patch(surroundings.adapter, 'deliver', (healthy, frame, sent) => {
    const pass = (): void => healthy(frame, sent);
    if (!held && chooses(frame)) {
      held = pass;
      surroundings.clock.after(SWAP_WINDOW_MS, release);
      return;
    }
    pass();
    release();
  });
}

/** The end of the stall that lasts `stallMs` at the end of each period, or a time past. */
const stallEndMs = (nowMs: number, periodMs: number, stallMs: number): number =>
  nowMs % periodMs >= periodMs - stallMs ? Math.ceil(nowMs / periodMs) * periodMs : 0;

/** A computer that stalls reads its frames late, and its clock knows. */
function stallComputer(surroundings: Surroundings, periodMs: number, stallMs: number): void {
  const { clock } = surroundings;
  holdFrames(surroundings, (nowMs) => stallEndMs(nowMs, periodMs, stallMs));
  patch(clock, 'latenessMs', (healthy, sinceMs) => {
    const nextStallMs = Math.ceil(sinceMs / periodMs) * periodMs - stallMs;
    return Math.max(healthy(sinceMs), nextStallMs <= clock.nowMs() ? stallMs : 0);
  });
}

export const ADAPTER_MISHAPS: Mishap[] = mishapsOf('adapter', [
  {
    id: 'frames-lost',
    description: 'The adapter loses one received frame in so many',
    size: oneIn(100),
    plant: (around, count) => onReceived(around, (_, pass) => around.random.fraction() * count < 1 || pass()),
  },
  {
    id: 'frames-lost-in-bursts',
    description: `The receive buffer overruns once in so many frames, and ${BURST_FRAMES} in a row are lost`,
    size: oneIn(700),
    plant: (around, count) => {
      let received = 0;
      onReceived(around, (_, pass) => ++received % count >= count - BURST_FRAMES || pass());
    },
  },
  {
    id: 'requests-lost',
    description: 'One frame in so many is reported as sent, and never reaches the wire',
    size: oneIn(100),
    plant: ({ adapter, random }, count) =>
      patch(adapter.port, 'transmit', (healthy, frame) =>
        random.fraction() * count < 1 ? adapter.deliver(frame, true) : healthy(frame),
      ),
  },
  {
    id: 'replies-late',
    description: `One SDO reply in so many is handed over after ${LATE_MS} ms`,
    size: oneIn(60),
    plant: (around, count) =>
      onReceived(around, (frame, pass) =>
        isSdoReply(frame) && around.random.fraction() * count < 1 ? around.clock.after(LATE_MS, pass) : pass(),
      ),
  },
  {
    id: 'frames-doubled',
    description: 'One received frame in so many comes twice',
    size: oneIn(100),
    plant: (around, count) =>
      onReceived(around, (_, pass) => {
        pass();
        if (around.random.fraction() * count < 1) around.clock.after(1, pass);
      }),
  },
  {
    id: 'frames-reordered',
    description: 'One frame in so many, received or sent, is overtaken by the next if that follows closely',
    size: oneIn(10),
    plant: (around, count) => swapFrames(around, () => around.random.fraction() * count < 1),
  },
  {
    id: 'block-segments-swapped',
    description: 'The first two segments of a block read change places, once',
    plant: (around) => {
      let [blockCount, isFirstSegment] = [0, false];
      patch(around.adapter.port, 'transmit', (healthy, frame) => {
        isFirstSegment = frame.data[0] === START_BLOCK_READ;
        healthy(frame);
      });
      swapFrames(around, (frame) => isFirstSegment && isSdoReply(frame) && frame.data[0] === 1 && blockCount++ === 0);
    },
  },
  {
    id: 'frames-bunched',
    description: 'Received frames are handed over in bursts, so far apart',
    size: milliseconds(300),
    plant: (around, periodMs) => holdFrames(around, (nowMs) => Math.ceil(nowMs / periodMs) * periodMs),
  },
  {
    id: 'adapter-stalls',
    description: 'Every 7 s, the adapter holds its frames for so long',
    size: { ...milliseconds(600), max: 5000 },
    plant: (around, stallMs) => holdFrames(around, (nowMs) => stallEndMs(nowMs, 7000, stallMs)),
  },
  {
    id: 'timestamps-coarse',
    description: "The adapter's timestamps move in steps of this size, and it does not say so",
    size: milliseconds(50),
    plant: ({ adapter }, stepMs) => patch(adapter, 'stampMs', (healthy) => Math.ceil(healthy() / stepMs) * stepMs),
  },
  {
    id: 'timestamps-zero',
    description: "The adapter's timestamps are all zero",
    plant: ({ adapter }) => patch(adapter, 'stampMs', () => 0),
  },
  {
    id: 'timestamps-backwards',
    description: "The adapter's timestamps count down",
    plant: ({ adapter }) => patch(adapter, 'stampMs', (healthy) => 1e7 - healthy()),
  },
  {
    id: 'timestamps-wrap',
    description: "The adapter's timestamps start again from zero after this time",
    size: { ...seconds(20), min: 1 },
    plant: ({ adapter }, periodS) => patch(adapter, 'stampMs', (healthy) => healthy() % (1000 * periodS)),
  },
  {
    id: 'adapter-unplugged',
    description: 'The adapter is pulled out after this time',
    size: seconds(8),
    plant: ({ adapter, clock }, afterS) =>
      void clock.after(1000 * afterS, () => adapter.breakDown(new RigError('The simulated adapter was unplugged.'))),
  },
]);

export const COMPUTER_MISHAPS: Mishap[] = mishapsOf('computer', [
  {
    id: 'computer-stalls',
    description: 'Every 11 s, the computer stands still for so long',
    size: { ...milliseconds(900), max: 5000 },
    plant: (around, stallMs) => stallComputer(around, 11_000, stallMs),
  },
  {
    id: 'computer-busy',
    description: 'Other programs take the processor for so long, and leave it for half as long',
    size: { ...milliseconds(90), max: 1000 },
    plant: (around, stallMs) => stallComputer(around, 1.5 * stallMs, stallMs),
  },
]);
