import {
  After,
  AfterStep,
  Before,
  type ITestCaseHookParameter,
  setDefaultTimeout,
  setWorldConstructor,
} from '@cucumber/cucumber';
import { Bench, sessionScope } from './support/world.js';

setWorldConstructor(Bench);
// Every wait has its own limit on the rig's clock, and a warm-up takes minutes.
setDefaultTimeout(-1);

Before(function (this: Bench, scenario: ITestCaseHookParameter) {
  this.session = sessionScope.getStore() ?? this.session;
  return this.perform(async () => {
    await this.session.begin(scenario);
    this.startMark = this.act();
  });
});

AfterStep(function (this: Bench, { result }) {
  if (String(result.status) === 'PASSED') this.stepsPassed++;
});

After(function (this: Bench, scenario: ITestCaseHookParameter) {
  return this.session.end(scenario, this);
});
