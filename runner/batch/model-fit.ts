import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { assess } from '../../record/requirements/assess.js';
import { CAPABILITIES } from '../../record/requirements/capabilities.js';
import { onlyOfKinds, type Requirements, subjectOf } from '../../record/requirements/requirement.js';
import { simulateRun } from '../run/simulate.js';
import type { Suite } from '../suite/suite.js';

/** Acceptance does not try every capability on every unit, so the profile must promise it. Its simulation shows what it does. */
export async function refuseUnfitModel(profile: Profile, suite: Suite, requirements: Requirements): Promise<void> {
  const require = onlyOfKinds(requirements, 'capability');
  const ids = Object.keys(require).flatMap((id) => CAPABILITIES[subjectOf(id)]!.slice(1));
  if (ids.length === 0) return;
  const record = await simulateRun(profile, suite, { tags: ids.map((id) => `@id:${id}`).join(' or ') });
  const unmet = assess({ unit: record.units[0]!, record }, { require, decision: 'guard-band' }).filter(
    ({ status }) => status !== 'meets',
  );
  if (unmet.length > 0)
    throw new InputError(
      `Your limits require ${unmet.map(({ id }) => id).join(' and ')}, which the profile of ${profile.id} does not promise. No unit of this model could be accepted.`,
    );
}
