// The page of steps, and the settings by which an editor finds their definitions.
import { basename, dirname } from 'node:path';
import { loadSupport, runCucumber } from '@cucumber/cucumber/api';
import { ALIASES, PARAMETER_HELP } from '../../dist/steps/define.js';
import { code, GENERATED, page, table } from './markdown.js';

/** The steps to learn first, each with what it does. */
const CORE = {
  'Saying which sensors a scenario is for': {
    'the sensor has {object}': 'Skips the scenario if the profile lacks the object.',
    '{object} is writable': 'Skips the scenario if the object is read-only.',
    'the sensor supports {feature}': 'Skips the scenario unless the model has the feature.',
    'the sensor has a lateral axis': 'Skips the scenario on a sensor with one axis.',
    'the rig can cycle the power': 'Skips the scenario on a bench without a power switch.',
  },
  Objects: {
    'I write {value} to {object}':
      'Writes by SDO. The check fails if the sensor refuses. It is skipped if the profile lacks the object or has it read-only.',
    'I write these objects:': 'Does the same for each row of a table with the columns object and value.',
    '{object} reads {value}': 'Reads by SDO, and compares.',
    'these objects read:': 'Does the same for each row of a table with the columns object and value.',
    '{object} reads {value}, within {value}': 'Allows a tolerance.',
    'bits {value} of {object} are {value}': 'Compares only the bits of a mask.',
    'I try to write {value} to {object}':
      'Writes, also to a read-only object, and leaves it to the next step to judge the answer. If the profile lacks the object, the scenario is skipped. To test the abort for a missing object, use 1FFEh.',
    'I try to read {object}': 'Reads, and leaves it to the next step to judge the answer.',
    'it is accepted': 'The sensor confirmed the last request.',
    'it is refused with {codes}': 'The sensor aborted the last request with one of these codes.',
    'it is refused, preferably with {codes}':
      'The sensor must abort. With a different code, the check fails if the manual lists abort codes. Otherwise it is a deviation.',
    '{object} is unchanged': 'The object has the value with which the scenario began.',
    'the sensor still answers': 'A read of 1000h gets a reply.',
  },
  'States and restarts': {
    'the sensor is {state}':
      'After Given or When, it brings the sensor into this NMT state. After Then, it only checks the state. A scenario starts in pre-operational.',
    'I send the NMT command {command}': 'Sends the command, and checks nothing.',
    'I start the sensor': 'Sends the NMT command start.',
    'I {restart}': 'Restarts the sensor, and waits until it is back.',
    'it sends a boot-up message': 'The restart brought a boot-up message.',
    'the sensor reports {state}': 'Its heartbeat or guarding reply shows this state.',
    'I wait {int} ms': 'Waits. The next steps check the frames that arrived during the wait.',
  },
  'PDOs, heartbeats and other messages': {
    'a TPDO of transmission type {int}':
      'Takes the first TPDO that supports this type, and sets the type. Later steps call it "the TPDO". The other TPDOs are switched off. A sensor sends PDOs only when it is operational, so add "I start the sensor".',
    'a TPDO on a timer of {int} ms':
      'Does the same with an event timer. It also sets the resolution to 1°, so that noise does not trigger more PDOs. If you need finer angles, set the resolution after this step.',
    'I send {int} SYNC(s)': 'Sends SYNC messages.',
    'the TPDO follows every SYNC': 'Each SYNC brought one TPDO.',
    'the TPDO is sent {int} time(s)': 'Counts the TPDOs since the last step that sent something or waited.',
    'the TPDO carries {angle} for the {axis} axis':
      'Decodes the latest TPDO by its mapping. The tolerance is 0.5°, plus half a step of the resolution and the error of the table.',
    'the {timedMessage} comes every {int} ms, over {int} periods':
      'Measures the period, and allows 5 % unless a limits file says otherwise.',
    'no {messageKind} has come':
      'No such frame has come since the last step that sent something or waited. For an EMCY, none has come in the scenario.',
    'every {messageKind} has {int} byte(s)': 'Checks the length of those frames.',
    'an error occurs': 'Causes an error that the sensor can report, such as a lost guarding master.',
    'its EMCY has come': "The EMCY has the manual's code for that error.",
    'the error ends': 'Takes the cause of the error away.',
  },
  Angles: {
    'the table is at {angle}':
      "Tilts the longitudinal axis, and skips the scenario if the angle is beyond the model's range.",
    'the table moves to {angle}': 'Tilts the longitudinal axis, and waits until the reading has settled.',
    'the table tilts the {axis} axis to {angle}': 'Does the same for either axis.',
    'the {axis} axis reads {angle}':
      "Reads the angle by SDO. The tolerance is about 0.5°, so this checks the sensor's arithmetic and not its accuracy.",
    'zero-point setting is {onOrOff}': 'Switches presets and offsets of the longitudinal axis on or off.',
    'zero-point setting is {onOrOff} for the {axis} axis': 'Does the same for either axis.',
    'I preset the {axis} axis to {angle}': 'Makes the sensor read this angle where it is.',
    'I set the {axis} {shift} to {angle}': 'Writes an offset in degrees.',
    'I set the resolution to {angle}': 'Writes 6000h.',
  },
  Measurements: {
    'I sweep the {axis} axis up and down':
      'Measures accuracy.x.max-error, .offset, .gain-error, .non-linearity, .hysteresis and .cross-axis. For the lateral axis, y replaces x.',
    'I sample the sensor at rest':
      'Measures noise.x.stddev and noise.y.stddev without the filter, and noise.x.filtered with it.',
    'the table ramps up and down at two speeds': 'Measures latency.motion.',
    'the figure {string} is within its limit':
      "Judges a figure that an earlier step measured. tiltbench uses the limit from your limits file. Without one, it uses the manual's, and then its own gross limit. In the id, * matches any text, as in accuracy.*.offset.",
    'these figures are within their limits:': 'Does the same for a table with one id in each row, and no heading.',
    'the figure {string} is at most {float}{figureUnit}':
      'Fails if the figure, without its sign, is above this number. Write the unit as in 0.1°, 300 ms, 0.5 % or 0.01 °/K. The record stores the figure as, for example, user.noise.x.stddev.',
  },
  'Raw frames': {
    'I send the frame {string}':
      "Sends a frame in cansend's notation. NN in the data is the node-ID, and 600+NN adds it to the identifier.",
    'I receive the frame {string}': 'Waits for such a frame. x stands for any digit.',
    'I send the SDO request {string}': 'Sends eight bytes to the SDO server, and waits for its reply.',
    'the SDO reply is {string}': 'Compares the bytes of the reply. x stands for any digit.',
  },
};

/** The scenarios, the parameters, and each step's pattern with its uses, from a dry run. */
export async function readSuite() {
  const sources = { defaultDialect: 'en', paths: ['features'], names: [], order: 'defined', tagExpression: '' };
  const support = await loadSupport({ sources, support: { importPaths: ['dist/steps/index.js'] } });
  const runtime = { dryRun: true, parallel: 0, retry: 0, retryTagFilter: '', worldParameters: {} };
  const formats = { stdout: './dist/runner/suite/silent-formatter.js', files: {}, publish: false, options: {} };
  const [pickles, definitions, parameters] = [new Map(), new Map(), []];
  await runCucumber(
    { sources, support, runtime, formats },
    {},
    ({ pickle, parameterType, stepDefinition, testCase }) => {
      if (pickle) pickles.set(pickle.id, pickle);
      if (parameterType) parameters.push(parameterType);
      if (stepDefinition) definitions.set(stepDefinition.id, { pattern: stepDefinition.pattern.source, uses: [] });
      for (const { pickleStepId, stepDefinitionIds: [id] = [] } of testCase?.testSteps ?? []) {
        const { steps, uri } = pickles.get(testCase.pickleId);
        definitions.get(id)?.uses.push({
          text: steps.find((step) => step.id === pickleStepId).text,
          topic: uri.includes('vendor') ? 'vendor' : basename(dirname(uri)),
        });
      }
    },
  );
  return {
    tagLists: [...pickles.values()].map(({ tags }) => tags.map(({ name }) => name)),
    steps: [...definitions.values()],
    parameters,
  };
}

const shown = (pattern) => code(pattern.replaceAll('\\/', '/'));
const EXAMPLES = {
  'the figure {string} is within its limit': 'the figure "accuracy.x.offset" is within its limit',
  'the figure {string} is at most {float}{figureUnit}': 'the figure "latency.motion" is at most 300 ms',
};
const exampleOf = ({ pattern, uses }) =>
  EXAMPLES[pattern] ?? ((uses[0]?.text ?? pattern) === pattern ? '' : uses[0].text);

function topicOf({ uses }) {
  if (uses.length === 0) return 'for your own features';
  const topics = [...new Set(uses.map(({ topic }) => topic).filter((topic) => topic !== 'vendor'))];
  return topics.length > 1 ? 'common to several topics' : (topics[0] ?? 'vendor');
}

export function stepsPage(steps) {
  const core = Object.values(CORE).flatMap(Object.keys);
  const stepOf = (pattern) => steps.find((step) => step.pattern === pattern);
  const wrong = [
    ...core.filter((pattern) => !stepOf(pattern)),
    ...[...ALIASES.keys()].filter((pattern) => stepOf(pattern).uses.length > 0),
  ];
  if (wrong.length > 0)
    throw new Error(`A core step is not defined, or a built-in feature uses an alias: ${wrong.join('; ')}`);
  const others = steps.filter(({ pattern }) => !core.includes(pattern) && !ALIASES.has(pattern));
  const topics = [...new Set(others.map(topicOf))].sort(
    (a, b) => b.includes(' ') - a.includes(' ') || a.localeCompare(b),
  );
  return page(
    '# Steps',
    GENERATED('steps/ and features/'),
    `Start with the ${core.length} core steps. Most checks can be written with them alone, and [the tutorial](tutorials/write-a-scenario.md) shows how. The keyword does not change what a step does, unless the table says so. For example, \`Then the table is at 10°\` moves the table and checks nothing. A word in braces is a [parameter](#parameters). \`SYNC(s)\` means that you may write \`SYNC\` or \`SYNCs\`. If the model or the bench cannot carry out a step, the scenario is skipped, and the report gives the reason.`,
    '## Core steps',
    ...Object.entries(CORE).flatMap(([title, meanings]) => [
      `### ${title}`,
      table(
        ['Step', 'What it does', 'Example'],
        Object.entries(meanings).map(([pattern, meaning]) => [shown(pattern), meaning, exampleOf(stepOf(pattern))]),
      ),
    ]),
    '## Parameters',
    table(
      ['Parameter', 'What to write'],
      [...PARAMETER_HELP]
        .filter(([name]) => steps.some(({ pattern }) => pattern.includes(`{${name}}`)))
        .map(([name, help]) => [code(`{${name}}`), help]),
    ),
    '## Special steps',
    'Each of these serves a few built-in checks, and you may use them too. Search `features/` for a step to see it in a whole scenario.',
    ...topics.flatMap((topic) => [
      `### Steps: ${topic}`,
      table(
        ['Step', 'Example'],
        others.filter((step) => topicOf(step) === topic).map((step) => [shown(step.pattern), exampleOf(step)]),
      ),
    ]),
    '## Aliases',
    'These wordings work too. For a new scenario, use the one on the right.',
    table(
      ['Alias', 'Wording to use'],
      [...ALIASES].map((pair) => pair.map(shown)),
    ),
  );
}

/** For Cucumber's own extension, which cannot find parameters that a helper defines. */
export const editorSettings = (parameters) => ({
  'cucumber.features': ['features/**/*.feature', 'examples/**/*.feature'],
  'cucumber.glue': ['steps/**/*.ts', 'examples/**/*.ts'],
  'cucumber.parameterTypes': parameters.map(({ name, regularExpressions }) => ({
    name,
    regexp: regularExpressions.join('|'),
  })),
});
