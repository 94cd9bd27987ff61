import {
  After,
  AfterStep,
  Before,
  BeforeStep,
  type ITestCaseHookParameter,
  setDefaultTimeout,
  setWorldConstructor,
} from '@cucumber/cucumber';
import { BenchWorld, sessions } from './world.js';

setWorldConstructor(BenchWorld);
// Every wait has its own limit on the rig's clock, and a warm-up takes minutes.
setDefaultTimeout(-1);

// A user's steps may set another default.
const NO_TIMEOUT = { timeout: -1 };

Before(NO_TIMEOUT, function (this: BenchWorld, scenario: ITestCaseHookParameter) {
  this.session = sessions.get(this.parameters.session) ?? this.session;
  return this.perform(async () => {
    // What prepares the scenario may fail too, and its frames are then the ones to show.
    this.startMark = this.act();
    await this.session.begin(scenario);
    this.startMark = this.act();
  });
});

BeforeStep(function (this: BenchWorld, { pickleStep }) {
  this.isOutcome = String(pickleStep.type) === 'Outcome';
});

AfterStep(function (this: BenchWorld, { result }) {
  if (String(result.status) !== 'PASSED') return;
  this.stepsPassed++;
  this.judged.clear();
});

After(NO_TIMEOUT, function (this: BenchWorld, scenario: ITestCaseHookParameter) {
  return this.session.end(scenario, this);
});
