# yaml-language-server: $schema=../schemas/recipe.json
# Try it: tiltbench configure examples/recipe.yaml
format: 1
device: kuebler-in88-2d
nodeId: 20 # A list such as 20-23 gives each unit the next one.
bitRate: 500k
objects:
  1017h: 750 # The heartbeat, in ms
  filter cut-off in Hz: 2
tpdos:
  1: { type: 255, timerMs: 40, map: [longitudinal slope, lateral slope] }
  2: { enabled: false }
zeroPoint: { x: 0, y: 0 } # As the sensor lies now, it is to read 0° on both axes.
