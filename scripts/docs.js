// Writes the generated pages and schemas. With --check, it fails where they are out of date.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { waiversSchema } from '../dist/cli/support/waivers-file.js';
import { modelSchema } from '../dist/devices/schema.js';
import { matchesPattern } from '../dist/files/text.js';
import { FINDING_RULES } from '../dist/record/judge/findings.js';
import { RULES, TROUBLES, WEIGHTS } from '../dist/record/judge/judge.js';
import { recordSchema } from '../dist/record/schema.js';
import { manifestSchema } from '../dist/record/integrity/manifest.js';
import { rigSchema } from '../dist/rigs/rig-file.js';
import { planSchema } from '../dist/runner/batch/plan.js';
import { loadManual, manualFamilies, tagValues } from '../dist/runner/suite/catalogue.js';
import { STAGES } from '../dist/lab/state/next-action.js';
import { recipeSchema } from '../dist/lab/configure/recipe-file.js';
import { configurationFileSchema } from '../dist/record/configuration.js';
import { limitsSchema } from '../dist/lab/limits-file.js';
import { code, GENERATED, page, table } from './docs/markdown.js';
import { profileSchema } from './docs/profile-schema.js';
import { editorSettings, readSuite, stepsPage } from './docs/steps.js';

function coveragePage(manuals, tagLists) {
  // Cucumber loads the steps only once in a process.
  const provoked = JSON.parse(execFileSync(process.execPath, ['scripts/simulator-only.js'], { encoding: 'utf8' }));
  const listed = (lead, ids) => (ids.length > 0 ? [`**${lead}:** ${ids.map(code).join(', ')}.`] : []);
  const idsFor = (family) => [
    ...new Set(
      tagLists
        .filter((tags) =>
          [family, undefined].includes(
            tagValues(tags, 'family').find((name) => name === family) ?? tagValues(tags, 'family')[0],
          ),
        )
        .flatMap((tags) => tagValues(tags, 'id')),
    ),
  ];
  return page(
    '# What each manual promises, and what checks it',
    GENERATED('devices/manuals/'),
    '`*` stands for any text, and the number says how many checks that covers. `tiltbench checks` gives their titles. A check is skipped on a model that lacks its subject. Checks that rest on CiA 301, 305 or 410 alone are not listed here. Below each table are the checks whose condition a real bench cannot bring about: they are skipped there.',
    ...manuals.flatMap(([family, { title, sections }]) => {
      const describe = (pattern) =>
        code(pattern) +
        (pattern.includes('*') ? ` (${idsFor(family).filter((id) => matchesPattern(pattern, id)).length})` : '');
      return [
        `## ${title}`,
        table(
          ['Section', 'Topic', 'Checks'],
          sections.map(({ at, topic, checks, untested }) => [
            at,
            topic,
            checks?.map(describe).join(', ') ?? `Not tested. ${untested}`,
          ]),
        ),
        ...listed('Only the simulator can show', provoked[family].simulatorOnly),
        ...listed('On a real bench, only with `--prompt`', provoked[family].prompted),
      ];
    }),
  );
}

const contradictionsPage = (manuals) =>
  page(
    '# Where the manuals are unclear',
    GENERATED('devices/manuals/'),
    'Where a manual contradicts itself, either reading passes. Where it departs from CiA, a sensor that follows it gets `deviation`, and one that follows CiA passes. Where it is silent, CiA holds. `run --variant ID` gives the simulated sensor the other reading.',
    ...manuals.flatMap(([, { title, contradictions }]) => [
      `## ${title}`,
      table(
        ['Section', 'Problem', 'Ruling', 'Variant'],
        contradictions.map(({ at, problem, ruling, variants }) => [at, problem, ruling, variants.map(code).join(', ')]),
      ),
    ]),
  );

const verdictsPage = () =>
  page(
    '# How a verdict is reached',
    GENERATED('record/judge/judge.ts'),
    'An attempt is one run of a scenario. After each attempt, the judge goes through these rules in order. The first that has an answer gives the verdict, or asks for another attempt. The record names that rule in `decidedBy`. [When a sensor fails](blame.md) explains the reasons and the limits.',
    table(
      ['Rule', 'Judges', 'When', 'Result'],
      [
        ...RULES.map(({ name, when, result }) => [code(name), 'A check', when, result]),
        ...WEIGHTS.map(({ name, when, result }) => [code(name), 'That verdict', when, result]),
        ...FINDING_RULES.map(([name, verdict, , when]) => [code(name), 'A whole run or lot', when, code(verdict)]),
      ],
    ),
    'A check with several examples gets the gravest of their verdicts. A unit fails if one check fails. It passes if its run is complete, at least one check was judged, and none is `inconclusive` or an `error`.',
    '## What bench trouble can excuse',
    'Only trouble that was measured during an attempt counts. Slight trouble excuses a failure only if another attempt does not fail.',
    table(
      ['Trouble', 'What was measured', 'Can cause'],
      Object.entries(TROUBLES).map(([kind, { is, causes, isSlight }]) => [
        code(kind) + (isSlight ? ' (slight)' : ''),
        is,
        causes.map(code).join(', '),
      ]),
    ),
  );

const restoringPage = () =>
  page(
    '# The steps of a restore',
    GENERATED('lab/state/next-action.ts'),
    'After each check, tiltbench brings the sensor back to the settings with which checks start. After the last one, it brings the sensor back to its baseline. It goes through these rules in order, and the first that applies gives the next step. Each rule acts only a fixed number of times, so a restore always ends. [What protects the sensor](bench.md#what-protects-the-sensor) has the rules for what may be written at all.',
    table(
      ['Stage', 'Step'],
      STAGES.flatMap(({ name, rules }) => rules.map((rule) => [name, rule.name])),
    ),
  );

const jsonText = (value) => `${JSON.stringify(value, null, 1)}\n`;
const jsonSchemaOf = (schema, override) => z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any', override });
const schemaText = (schema) => jsonText(jsonSchemaOf(schema));

/** In a YAML file, a text such as a lot's name may look like a number. */
const yamlSchemaOf = (schema) =>
  jsonSchemaOf(schema, ({ jsonSchema }) => {
    if (jsonSchema.type === 'string' && !jsonSchema.enum && !jsonSchema.const) jsonSchema.type = ['string', 'number'];
  });

const { tagLists, steps, parameters } = await readSuite();
const manuals = manualFamilies().map((family) => [family, loadManual(family)]);
const files = {
  'docs/steps.md': stepsPage(steps),
  '.vscode/settings.json': jsonText(editorSettings(parameters)),
  'docs/verdicts.md': verdictsPage(),
  'docs/restoring.md': restoringPage(),
  'docs/coverage.md': coveragePage(manuals, tagLists),
  'docs/contradictions.md': contradictionsPage(manuals),
  'schemas/record.json': schemaText(recordSchema),
  'schemas/checksums.json': schemaText(manifestSchema),
  'schemas/profile.json': jsonText(profileSchema(yamlSchemaOf(modelSchema))),
  'schemas/rig.json': jsonText(yamlSchemaOf(rigSchema)),
  'schemas/plan.json': jsonText(yamlSchemaOf(planSchema)),
  'schemas/limits.json': jsonText(yamlSchemaOf(limitsSchema)),
  'schemas/recipe.json': jsonText(yamlSchemaOf(recipeSchema)),
  'schemas/configuration.json': schemaText(configurationFileSchema),
  'schemas/waivers.json': jsonText(yamlSchemaOf(waiversSchema)),
};
for (const [path, text] of Object.entries(files)) {
  if (!process.argv.includes('--check')) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
    console.error(`${path} is out of date. Run "npm run docs".`);
    process.exitCode = 1;
  }
}
