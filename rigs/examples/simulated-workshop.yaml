# yaml-language-server: $schema=../../schemas/rig.json
# No bus, so this is the simulator: a coarse one-axis table, and an adapter with coarse timestamps.
# The simulated rig draws its own errors from within these bounds. Use it to see what such a bench could resolve.
format: 1
reference: { accuracyDeg: 0.03, backlashDeg: 0.02, reportDelayMs: 8 }
mounting: { levelDeg: 0.02, yawDeg: 0.5 }
simulator: { tableAxes: [x], speedDegPerS: 15, timestampStepMs: 1 }
