import { AfterAll, Before, BeforeAll } from '@cucumber/cucumber';
import { loadProfile } from '../../devices/load.js';
import { Skip } from '../../lab/outcomes.js';
import type { BenchWorld } from '../../steps/world.js';
import { tagValues } from '../suite/catalogue.js';
import { Run } from './run.js';
import { simulatedSetup } from './simulate.js';

// For plain `npx cucumber-js`, where no runner has opened a rig. cucumber.js loads this before the steps.
const { TILTBENCH_DEVICE: device = 'sick-tmm88a', TILTBENCH_FAULT: faults = '' } = process.env;
const profile = loadProfile(device);
const { rig, options } = simulatedSetup(profile, { faults: faults.split(',').filter(Boolean) });
const run = new Run(rig, options);
run.lab.benchCheck.waive();

BeforeAll({ timeout: -1 }, () => run.identify().then(() => run.admit()));

Before(function (this: BenchWorld) {
  const { fixture, unit } = run.session;
  this.session = {
    fixture,
    unit,
    begin: async (scenario) => {
      // Plain cucumber-js tries nothing again, so a leftover would be blamed on the check that meets it.
      await run.lab.restorer.dropErrorTraces(unit);
      await run.session.begin(scenario);
      const families = tagValues(
        scenario.pickle.tags.map(({ name }) => name),
        'family',
      );
      if (families.length > 0 && !families.includes(profile.family))
        throw new Skip('this scenario is for another family');
    },
    end: (scenario, bench) => run.session.end(scenario, bench),
  };
});

AfterAll({ timeout: -1 }, async () => {
  const { error } = await run.finish();
  if (error) throw new Error(error);
});
