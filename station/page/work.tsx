import { createHash } from 'node:crypto';
import type { ComponentChildren, VNode } from 'preact';
import { render } from 'preact-render-to-string';
import { plural, printable } from '../../files/text.js';
import { decisionOf } from '../../record/lot.js';
import type { OpenLot } from '../open-lot.js';
import type { RunningLoad } from '../running-load.js';
import type { Station } from '../station.js';
import { EarlierLots, NewLot } from './choose-lot.js';
import { Button, Region, type Regions, type Rendered, renderFrame } from './frame.js';
import { Grid } from './grid.js';
import { Decision, DecisionBadge, describeCount, Details, GrowingCurves, Waiting } from './lot-state.js';

const MOST_REMARKS = 3;

function rendered(content: ComponentChildren): Rendered {
  const html = printable(render(<>{content}</>));
  return { html, hash: createHash('sha1').update(html).digest('hex').slice(0, 12) };
}

function describeTimeLeft(seconds: number): string {
  return seconds < 90
    ? `About ${Math.max(5, 5 * Math.ceil(seconds / 5))} s left`
    : `About ${Math.round(seconds / 60)} min left`;
}

function Progress({ load }: { load: RunningLoad }): VNode {
  const left = load.isStopping ? undefined : load.timeLeft;
  return (
    <>
      <div class="progress">
        <progress max={100} value={left && Math.round(100 * left.doneShare)} aria-label="Progress" />
        {left && describeTimeLeft(left.seconds)}
      </div>
      {load.remarks.slice(-MOST_REMARKS).map((text) => (
        <p class="warning">{text}</p>
      ))}
    </>
  );
}

/** What the operator is to do now, or what the bench is doing. */
function taskOf({ load, slots }: Station, { record }: OpenLot): string {
  if (load?.question) return load.question.text;
  if (load)
    return load.isStopping
      ? 'Stopping: the table halts, and the sensors are restored. Leave them connected.'
      : load.activity;
  const isDecided = record !== undefined && decisionOf(record) !== 'undecided';
  if (slots.isFinished)
    return isDecided
      ? 'The lot is decided. Unload the fixture, and close the lot.'
      : 'Unload the fixture. Then scan the first unit of the next load.';
  const count = slots.untested.length;
  if (slots.untested.some(([, { mishap }]) => mishap)) return 'Press Start to go on with this load.';
  if (slots.firstFree === undefined) return 'The fixture is full. Keep clear of the table, and press Start.';
  return `Scan the unit for slot ${slots.firstFree}${count > 0 ? `, or press Start to test ${plural(count, 'unit')}` : ''}.`;
}

function Controls({ station: { load, slots, mayRetest, options } }: { station: Station }): VNode {
  if (load)
    return (
      <>
        {load.question && (
          <Button id="answer" class="go" command={{ type: 'enter', text: '' }}>
            Go on
          </Button>
        )}
        {load.question?.mayEnd && (
          <Button id="done" command={{ type: 'enter', text: 'done' }}>
            Done
          </Button>
        )}
      </>
    );
  return (
    <>
      <Button id="start" class="go" command={{ type: 'start' }} shortcut="F2" disabled={slots.untested.length === 0}>
        Start
      </Button>
      {options.isSimulated && (
        <Button id="fill" command={{ type: 'fill' }}>
          Fill the fixture
        </Button>
      )}
      <Button id="next" command={{ type: 'next' }} shortcut="F4" disabled={slots.filled.size === 0}>
        Empty the fixture
      </Button>
      <Button id="retest" command={{ type: 'retest' }} shortcut="F8" pressed={mayRetest}>
        Retest: {mayRetest ? 'on' : 'off'}
      </Button>
      <Button id="close" command={{ type: 'close' }} shortcut="F9">
        Close the lot
      </Button>
    </>
  );
}

/** The station's state as HTML, in regions. Charts are drawn again only when their data change. */
export class WorkPage {
  private readonly charted = new Map<string, { from: unknown[]; region: Rendered }>();

  constructor(private readonly station: Station) {}

  /** `have` holds NAME:HASH for each region that a page shows. */
  changesSince(have: readonly string[]): Regions {
    const known = new Map(have.map((entry) => entry.split(':') as [string, string]));
    const regions = { ...this.header(), ...(known.has('task') && this.work()) };
    return Object.fromEntries(Object.entries(regions).filter(([name, { hash }]) => known.get(name) !== hash));
  }

  framed(title: string, body: ComponentChildren): string {
    return renderFrame(title, this.station.options.isSimulated, this.header(), body);
  }

  whole(): string {
    const from = this.work();
    return this.framed(
      'Station',
      <>
        <Region name="task" from={from} role="status" />
        <Region name="progress" from={from} />
        <div class="controls">
          <form data-type="enter">
            <input
              id="entry"
              aria-label="Scan or answer"
              placeholder="Scan or type here"
              autocomplete="off"
              autocapitalize="off"
              spellcheck={false}
              maxLength={1000}
            />
          </form>
          <Region name="controls" from={from} />
        </div>
        <Region name="notice" from={from} role="alert" />
        {['grid', 'decision', 'waiting', 'curves', 'details'].map((name) => (
          <Region name={name} from={from} />
        ))}
      </>,
    );
  }

  private header(): Regions {
    const { lot, load, turn, options, operator } = this.station;
    return {
      title: rendered(
        <div id="moment" data-turn={turn} data-question={load?.question?.number}>
          <h1>{lot ? `Lot ${lot.lot.id}: ${lot.lot.device}` : `Station for ${options.device}`}</h1>
          {lot && [describeCount(lot), operator].filter(Boolean).join(' · ')}
          {load?.question && <strong> · ⚠ The station has a question.</strong>}
        </div>,
      ),
      badge: rendered(lot && <DecisionBadge lot={lot} />),
      stop: rendered(
        <Button id="stop" class={load ? 'stop live' : 'stop'} command={{ type: 'stop' }} shortcut="Escape">
          ■ Stop
        </Button>,
      ),
    };
  }

  private work(): Regions {
    const { station } = this;
    const { lot, load, notice, warnings } = station;
    return {
      task: rendered(
        lot ? (
          <p class={load?.question ? 'task asking' : 'task'}>{taskOf(station, lot)}</p>
        ) : (
          <NewLot station={station} />
        ),
      ),
      progress: rendered(load && <Progress load={load} />),
      controls: rendered(lot && <Controls station={station} />),
      notice: rendered(
        <>
          {warnings.length > 0 && (
            <div class="standing">
              <div>
                {warnings.map((text) => (
                  <p>⚠ {text}</p>
                ))}
              </div>
              {!load?.question && (
                <Button id="acknowledge" command={{ type: 'enter', text: 'ok' }}>
                  OK, I have read this
                </Button>
              )}
            </div>
          )}
          {notice && (
            <p class={notice.isProblem ? 'problem' : 'notice'}>{`${notice.isProblem ? '⚠ ' : ''}${notice.text}`}</p>
          )}
        </>,
      ),
      grid: rendered(lot ? <Grid station={station} lot={lot} /> : <EarlierLots station={station} />),
      decision: rendered(lot && !load && <Decision lot={lot} />),
      waiting: rendered(lot && !load && <Waiting station={station} lot={lot} />),
      curves: this.chart('curves', [load, load?.pointCount], () => load && <GrowingCurves load={load} />),
      details: this.chart('details', [lot, load], () => lot && !load && <Details lot={lot} />),
    };
  }

  private chart(name: string, from: unknown[], draw: () => ComponentChildren): Rendered {
    const earlier = this.charted.get(name);
    if (earlier?.from.every((source, position) => source === from[position])) return earlier.region;
    const region = rendered(draw());
    this.charted.set(name, { from, region });
    return region;
  }
}
