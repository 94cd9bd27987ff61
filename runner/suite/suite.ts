import {
  type IRunOptions,
  type ISourcesCoordinates,
  type ISupportCodeLibrary,
  loadSources,
  loadSupport,
  runCucumber,
} from '@cucumber/cucumber/api';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, relative, resolve, sep } from 'node:path';
import { Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { InputError, messageOf } from '../../files/errors.js';
import { packagePath } from '../../files/package.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { countByClaim } from '../../record/claims.js';
import { type Session, sessions } from '../../steps/world.js';
import { manualFamilies } from './catalogue.js';
import { FeatureIndex } from './feature-index.js';
import type { RunningScenario } from './scenario.js';
import type { UnitSession } from './session.js';
import { TestPlan } from './test-plan.js';
import { filesUnder, isBuiltIn, isFeatureFile, type PickedFile, stepFilesAmong } from './user-files.js';

export interface Selection {
  tags?: string | undefined;
  /** A second tag expression, for a part of the selection. */
  within?: string | undefined;
  /** Leaves out the scenarios that are tagged for other families. */
  family?: string | undefined;
  /** Regular expressions, one of which a scenario's title must match. */
  names?: string[] | undefined;
  /** `defined`, or `random` with an optional `:SEED`. */
  order?: string | undefined;
  /** Feature files, each with optional `:LINE`s, in place of all of them. */
  paths?: string[] | undefined;
}

export interface Scenario {
  id: string;
  title: string;
  tags: string[];
  stepCount: number;
  /** FILE:LINE */
  location: string;
}

/** The scenarios as cucumber takes them: each file once, with its lines. */
export function pathsOf(scenarios: readonly Scenario[]): string[] {
  const lines = new Map<string, string>();
  for (const { location } of scenarios) {
    const cut = location.lastIndexOf(':');
    lines.set(location.slice(0, cut), (lines.get(location.slice(0, cut)) ?? '') + location.slice(cut));
  }
  return [...lines].map(([file, suffix]) => file + suffix);
}

/** Cucumber runs a file from top to bottom, so a path takes only scenarios that follow each other in that way. */
function pathsInOrder(scenarios: readonly RunningScenario[]): string[] {
  const paths: string[] = [];
  for (const [position, { file, line }] of scenarios.entries()) {
    const before = scenarios[position - 1];
    paths.push(`${before?.file === file && before.line < line ? paths.pop() : file}:${line}`);
  }
  return paths;
}

const discard = (): Writable => new Writable({ write: (_chunk, _encoding, done) => done() });
const quiet = (): { cwd: string; stdout: Writable; stderr: Writable } => ({
  cwd: packagePath(),
  stdout: discard(),
  stderr: discard(),
});

/** Step definitions register when they are first imported, so a process can load them only once. */
let loaded: { key: string; support: Promise<ISupportCodeLibrary> } | undefined;

/** The built-in features and steps, and the user's own. */
export class Suite {
  private readonly builtIn = new FeatureIndex(filesUnder(packagePath('features')).filter(isFeatureFile));
  private readonly userFeatures: string[];
  private readonly userSteps: string[];
  /** From the clean copy of a user's feature file to the original. */
  private readonly originals = new Map<string, string>();

  constructor(userPaths: readonly string[] = []) {
    const files = [...new Set(userPaths.flatMap(filesUnder))];
    this.userSteps = stepFilesAmong(files);
    this.userFeatures = files.filter(isFeatureFile).map((file) => this.cleanCopy(file));
    if (userPaths.length > 0 && this.userFeatures.length === 0)
      throw InputError.at(userPaths[0]!, undefined, 'there is no .feature file here');
  }

  /** The paths of a selection that holds just these scenarios. */
  async pathsFor(picks: readonly PickedFile[]): Promise<string[]> {
    const linesOf = new Map<string, number[]>();
    for (const { file, lines } of picks) {
      const path = [...this.originals].find(([, original]) => original === file)?.[0] ?? file;
      for (const line of lines) await this.requireScenario(path, line);
      const earlier = linesOf.get(path);
      linesOf.set(path, lines.length === 0 || earlier?.length === 0 ? [] : [...(earlier ?? []), ...lines]);
    }
    return [...linesOf].map(([path, lines]) => [path, ...lines].join(':'));
  }

  /** Cucumber would pass over such a line in silence. */
  private async requireScenario(path: string, line: number): Promise<void> {
    const planOf = (place: string): ReturnType<typeof loadSources> =>
      loadSources(this.sources({ paths: [place] }), quiet());
    const { plan, errors } = await planOf(`${path}:${line}`);
    if (plan.length > 0 || errors.length > 0) return;
    const lines = (await planOf(path)).plan.map(({ location }) => location.line);
    const nearest = lines.findLast((one) => one <= line) ?? lines[0];
    throw InputError.at(
      this.nameOf(path),
      line,
      `no scenario starts on this line.${nearest ? ` Did you mean line ${nearest}?` : ''}`,
    );
  }

  get hasUserSteps(): boolean {
    return this.userSteps.length > 0;
  }

  /** Checks the selection and the user's files before any sensor is touched, and gives the number of scenarios. */
  async count(selection: Selection): Promise<number> {
    const { plan, errors } = await loadSources(this.sources(selection), quiet()).catch((error: unknown) => {
      throw new InputError(
        `The tag expression "${selection.tags}" is not valid: ${messageOf(error).replace(/^.*?syntax error: /s, '')} Write it as in "@sdo and not @flash".`,
      );
    });
    const [problem] = errors;
    if (problem)
      throw InputError.at(
        this.originalOf(problem.uri),
        problem.location.line,
        `${problem.message.replace(/^\(\d+:\d+\): /, '')}. This is not valid Gherkin. A step starts with Given, When, Then or And, with a capital letter.`,
      );
    if (plan.length === 0)
      throw new InputError(
        `No check matches ${
          [selection.tags ?? [], selection.names ?? []]
            .flat()
            .map((text) => `"${text}"`)
            .join(' and ') || 'that selection'
        }. A tag starts with @, and your own checks need --features. "tiltbench checks --device MODEL" lists a model's checks and their tags.`,
      );
    for (const file of this.userFeatures)
      if ((await this.list({ paths: [file] })).length === 0)
        throw InputError.at(this.originalOf(file), undefined, 'it holds no scenario');
    return plan.length;
  }

  async run(session: UnitSession, selection: Selection): Promise<void> {
    const support = await this.support();
    // The user's BeforeAll and AfterAll hooks belong to the whole run.
    const nested = { ...support, beforeTestRunHookDefinitions: [], afterTestRunHookDefinitions: [] };
    session.checkCounts = countByClaim(this.builtIn.checksFor(session.unit.profile.family));
    session.player = {
      playCheck: (id, player) => this.play({ family: selection.family, tags: `@id:${id}` }, player, nested),
      playSelected: async (tag, player) => {
        const part = { ...selection, within: [tag, selection.within].filter(Boolean).join(' and ') };
        if (this.sources(part).paths.length > 0) await this.play(part, player, nested);
      },
      play: async (scenarios, player) => {
        for (const path of pathsInOrder(scenarios)) await this.play({ paths: [path] }, player, nested);
      },
      nameOf: (file) => this.nameOf(file),
      cwd: packagePath(),
    };
    await this.play(selection, session, support);
  }

  private async play(selection: Selection, session: Session, support: ISupportCodeLibrary): Promise<void> {
    const key = randomUUID();
    sessions.set(key, session);
    try {
      await runCucumber(this.options(selection, support, key), quiet());
    } finally {
      sessions.delete(key);
    }
  }

  /** The selected scenarios, without running them. A step that has no definition is refused. */
  async list(selection: Selection = {}): Promise<Scenario[]> {
    const plan = new TestPlan();
    await runCucumber(this.options(selection, await this.support()), quiet(), plan.see);
    const problems = plan
      .problems()
      .map(({ uri, line, cause }) => InputError.at(this.originalOf(uri), line, cause).message);
    if (problems.length > 0) throw new InputError(problems.join('\n'));
    return plan.selected.map(({ uri, line, ...scenario }) => ({
      ...scenario,
      location: `${resolve(packagePath(), uri)}:${line}`,
    }));
  }

  /** Cucumber reads only plain UTF-8, so a file that was saved otherwise is run from a clean copy. */
  private cleanCopy(file: string): string {
    const text = readText(file, MEGABYTE);
    if (text === readFileSync(file, 'utf8') && /^[^*?[\]{}()!]+\.feature$/.test(file)) return file;
    const folder = mkdtempSync(join(tmpdir(), 'tiltbench-'));
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    const copy = join(folder, `${basename(file).replace(/\W/g, '_')}.feature`);
    writeFileSync(copy, text);
    this.originals.set(copy, file);
    return copy;
  }

  private originalOf(uri: string): string {
    const path = resolve(packagePath(), uri);
    return this.originals.get(path) ?? path;
  }

  private nameOf(file: string): string {
    return relative(isBuiltIn(file) ? packagePath() : '', this.originalOf(file)).replaceAll(sep, '/');
  }

  private sources({ tags, within, family, order = 'defined', paths, names = [] }: Selection): ISourcesCoordinates {
    const anyFamily = manualFamilies()
      .map((name) => `@family:${name}`)
      .join(' or ');
    const forFamily = family === undefined ? '' : `(@family:${family.replace(/[^\w-]/g, '')} or not (${anyFamily}))`;
    const tagExpression = [tags && `(${tags})`, within && `(${within})`, forFamily].filter(Boolean).join(' and ');
    // A user's files are always read, so that a mistake in one is named.
    paths ??= [...this.builtIn.filesFor(tagExpression), ...this.userFeatures];
    return { defaultDialect: 'en', paths, names, tagExpression, order: order as ISourcesCoordinates['order'] };
  }

  private support(): Promise<ISupportCodeLibrary> {
    const key = this.userSteps.join('\n');
    if (loaded && loaded.key !== key) throw new InputError('One process can load only one set of step files.');
    const importPaths = [packagePath('dist', 'steps', 'index.js'), ...this.userSteps];
    const loaders =
      this.userSteps.length > 0 ? [pathToFileURL(packagePath('dist', 'runner', 'suite', 'step-loader.js')).href] : [];
    const load = (): Promise<ISupportCodeLibrary> =>
      loadSupport({ sources: this.sources({ paths: [] }), support: { importPaths, loaders } }, quiet()).catch(
        (error: unknown) => {
          const place =
            this.userSteps.find((file) => String((error as Error).stack).includes(basename(file))) ??
            this.userSteps.join(', ');
          throw this.userSteps.length > 0
            ? InputError.at(place, undefined, `the steps cannot be loaded: ${messageOf(error)}`)
            : error;
        },
      );
    loaded ??= { key, support: load() };
    return loaded.support;
  }

  /** Without a session, it is a dry run. */
  private options(selection: Selection, support: ISupportCodeLibrary, session?: string): IRunOptions {
    const dryRun = session === undefined;
    return {
      sources: this.sources(selection),
      support,
      runtime: {
        dryRun,
        failFast: false,
        filterStacktraces: false,
        parallel: 0,
        retry: 0,
        retryTagFilter: '',
        strict: true,
        worldParameters: dryRun ? {} : { session },
      },
      formats: {
        stdout: pathToFileURL(packagePath('dist', 'runner', 'suite', 'silent-formatter.js')).href,
        files: {},
        publish: false,
        options: {},
      },
    };
  }
}
