import { loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { Suite } from '../runner/suite/suite.js';
import type { CheckFlags } from './support/options.js';
import { sayColumns, sayJson } from './support/terminal.js';

export async function checks({ device, tags, features, json }: CheckFlags & { json?: boolean }): Promise<number> {
  const suite = new Suite(features);
  const selection = { tags, family: device === undefined ? undefined : loadProfile(device).family };
  await suite.count(selection);
  const byId = new Map((await suite.list(selection)).map((scenario) => [scenario.id, scenario]));
  const listed = [...byId.values()].map(({ id, title, tags: all }) => ({
    id,
    title,
    tags: all.filter((tag) => !/^@(id|catches):/.test(tag)),
  }));
  if (json) sayJson(listed);
  else sayColumns(listed.map((check) => [check.id, `${check.title}  ${check.tags.join(' ')}`]));
  return ExitCode.pass;
}
