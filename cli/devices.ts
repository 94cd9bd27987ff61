import { builtInProfiles } from '../devices/load.js';
import { axesOf } from '../devices/profile.js';
import { ExitCode } from '../record/exit-code.js';
import { sayColumns, sayJson } from './support/terminal.js';

export function devices({ json }: { json?: boolean }): number {
  const models = builtInProfiles().map((profile) => ({
    id: profile.id,
    family: profile.family,
    maker: profile.maker,
    name: profile.name,
    rangesDeg: Object.fromEntries(axesOf(profile).map((axis) => [axis, profile.axes[axis]!.rangeDeg])),
    nodeId: profile.bus.nodeId,
    bitRate: profile.bus.bitRate,
  }));
  const describeRanges = (ranges: Record<string, number[]>): string =>
    Object.entries(ranges)
      .map(([axis, range]) => `${axis} ${range.join('° to ')}°`)
      .join(', ');
  if (json) sayJson(models);
  else
    sayColumns([
      ['ID', 'SENSOR', 'RANGE', 'NODE', 'KBIT/S'],
      ...models.map((model) => [
        model.id,
        `${model.maker} ${model.name}`,
        describeRanges(model.rangesDeg),
        String(model.nodeId),
        String(model.bitRate / 1000),
      ]),
    ]);
  return ExitCode.pass;
}
