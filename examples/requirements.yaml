# yaml-language-server: $schema=../schemas/limits.json
# What a sensor must meet, for "tiltbench compare --requirements". The same file serves as --limits.
format: 1
require:
  accuracy.*.max-error: 0.2 # In degrees, on each axis
  accuracy.*.temperature-drift: 0.008 # In degrees for each kelvin
  vibration.x.shift: 0.15
  noise.x.filtered: 0.02 # With the delivered filter
  latency.motion: 400 # In ms, with the delivered filter
  range.*: 45
  capability.pdo-on-sync: true

# These prices are made up. Each key is a model's id, or the name of a results folder.
currency: EUR
prices:
  sick-tmm88a: 290
  kuebler-in88-2d: 240
  posital-acs-090: 180
  siko-ik360-2: 210
  posital-ags015: 330
weights:
  price: 3
  accuracy.*.max-error: 1
  latency.motion: 1
