import {
  After,
  AfterStep,
  Before,
  type ITestCaseHookParameter,
  setDefaultTimeout,
  setWorldConstructor,
} from '@cucumber/cucumber';
import { BenchWorld, sessions } from './world.js';

setWorldConstructor(BenchWorld);
// Every wait has its own limit on the rig's clock, and a warm-up takes minutes.
setDefaultTimeout(-1);

Before(function (this: BenchWorld, scenario: ITestCaseHookParameter) {
  this.session = sessions.get(this.parameters.session) ?? this.session;
  return this.perform(async () => {
    await this.session.begin(scenario);
    this.startMark = this.act();
  });
});

AfterStep(function (this: BenchWorld, { result }) {
  if (String(result.status) === 'PASSED') this.stepsPassed++;
});

After(function (this: BenchWorld, scenario: ITestCaseHookParameter) {
  return this.session.end(scenario, this);
});
