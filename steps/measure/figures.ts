// A "When" step measures and offers figures. A "Then" step names those that it wants judged.
import type { DataTable } from '@cucumber/cucumber';
import { matchesPattern, suggestion } from '../../files/text.js';
import { type Figure, measure } from '../../lab/measure/figures.js';
import { skipUnless } from '../../lab/outcomes.js';
import { type Bench, Note } from '../../lab/protocol/bench.js';
import { defineChoice, Then } from '../define.js';

/** By the id of a figure, or by a pattern for several. Each group is worked out only if it is asked for. */
type Offer = Record<string, () => Figure[] | Promise<Figure[]>>;

const offers = new Note<Offer[]>('When I sweep the longitudinal axis up and down');

export function offer(bench: Bench, groups: Offer): void {
  offers.set(bench, [...(offers.peek(bench) ?? []), groups]);
}

const covers = (pattern: string, id: string): boolean =>
  matchesPattern(pattern, id) || matchesPattern(`${pattern}.*`, id);

/** Offers figures that are known already. Those that fit none of the names are judged with the first, so that none is lost. */
export function offerGroups(bench: Bench, figures: Figure[], ...names: [string, ...string[]]): void {
  const nameOf = ({ id }: Figure): string => names.find((name) => covers(name, id)) ?? names[0];
  offer(
    bench,
    Object.fromEntries(names.map((name) => [name, () => figures.filter((figure) => nameOf(figure) === name)])),
  );
}

/** Undefined if no group can hold such a figure. */
async function figuresIn(groups: Offer, wanted: string): Promise<Figure[] | undefined> {
  let figures: Figure[] | undefined;
  for (const [name, take] of Object.entries(groups)) {
    const isWhole = covers(wanted, name);
    if (isWhole || covers(name, wanted))
      figures = [...(figures ?? []), ...(await take()).filter(({ id }) => isWhole || covers(wanted, id))];
  }
  return figures;
}

async function figuresOf(bench: Bench, ids: readonly string[]): Promise<Figure[]> {
  const groups: Offer = Object.assign({}, ...(offers.peek(bench) ?? []));
  const figures: Figure[] = [];
  for (const id of ids) {
    const found = await figuresIn(groups, id);
    const names = Object.keys(groups);
    if (!found)
      throw new Error(
        `no earlier step of this scenario has measured "${id}".${suggestion(id, names)} ` +
          (names.length > 0
            ? `The earlier steps measured ${names.join(', ')}`
            : 'docs/steps.md says which step measures it'),
      );
    figures.push(...found);
  }
  skipUnless(figures.length > 0, `this sensor has no figure ${ids.join(' or ')}`);
  return figures;
}

/** Judges only what the latest step that has any of these has measured. */
export async function judgeLatest(bench: Bench, ...ids: string[]): Promise<void> {
  const namesIn = (groups: Offer): string[] =>
    ids.flatMap((id) => Object.keys(groups).filter((name) => matchesPattern(id, name)));
  const latest = offers.get(bench).findLast((groups) => namesIn(groups).length > 0);
  measure(bench, ...(await figuresOf(bench, latest ? namesIn(latest) : ids)));
}

Then('the figure {string} is within its limit', async (bench, id: string) =>
  measure(bench, ...(await figuresOf(bench, [id]))),
);

Then('these figures are within their limits:', async (bench, table: DataTable) =>
  measure(bench, ...(await figuresOf(bench, table.raw().flat()))),
);

defineChoice('figureUnit', { '°': 'deg', ' ms': 'ms', ' %': '%', ' °/K': 'deg/K' });

// Under an id of its own, so that the figure with the manual's limit stays in the record too.
Then('the figure {string} is at most {float}{figureUnit}', async (bench, id: string, limit: number, unit: string) => {
  const figures = (await figuresOf(bench, [id])).filter((figure) => covers(id, figure.id));
  const other = figures.find((figure) => figure.unit !== unit);
  if (other) throw new Error(`the figure "${other.id}" is measured in ${other.unit}, and not in ${unit}`);
  skipUnless(figures.length > 0, `this sensor has no figure ${id}`);
  measure(bench, ...figures.map((figure) => ({ ...figure, id: `user.${figure.id}`, inheritedLimit: limit })));
});
