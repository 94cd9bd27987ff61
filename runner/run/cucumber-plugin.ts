// For plain cucumber-js, which would otherwise only print a snippet for a step that it does not know.
import type { Plugin } from '@cucumber/cucumber/api';
import { printable } from '../../files/text.js';
import { TestPlan } from '../suite/test-plan.js';

const plugin: Plugin = {
  type: 'plugin',
  coordinator: ({ on, logger }) => {
    const plan = new TestPlan();
    on('message', plan.see);
    return () => plan.problems().forEach(({ uri, line, cause }) => logger.warn(printable(`${uri}:${line}: ${cause}`)));
  },
};

export default plugin;
