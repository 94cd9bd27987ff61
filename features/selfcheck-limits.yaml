# yaml-language-server: $schema=../schemas/limits.json
# Limits for "tiltbench selfcheck", for faults that are too small for the gross limits.
# They sit between the simulator's healthy figures and its planted faults. They say nothing about any product.
format: 1
measurements:
  od.undocumented-objects: 0
  accuracy.*.max-error: 0.2
  accuracy.*.offset: 0.05
  accuracy.*.gain-error: 0.25
  accuracy.*.non-linearity: 0.2
  accuracy.*.hysteresis: 0.13
  accuracy.*.cross-axis: 0.45
  accuracy.x.repeatability: 0.08
  accuracy.*.seam: 0.25
  accuracy.x.zero-error: 0.1
  accuracy.x.warm-up-drift: 0.15
  accuracy.x.temperature-drift: 0.01
  vibration.x.shift: 0.3
  noise.*.stddev: 0.05
  noise.x.allan.shortest: 0.05
  noise.x.allan.one-second: 0.01
  noise.x.filter.*: 0.03
  latency.sdo.p50: 9
  latency.sync.p50: 9
  latency.rtr.p50: 9
  latency.store: 500
  latency.motion: 650
  timer.*.jitter: 2
  step.delivered.t90: 420
