# yaml-language-server: $schema=../schemas/waivers.json
# For --waivers, in "tiltbench run" and "tiltbench regress".
format: 1
tolerances:
  latency.sdo.*: 1.5
waivers:
  - change: latency.motion
    reason: The new plausibility check costs one more sample.
    upTo: 20
  - change: latency.filter.*
    reason: The same cause as latency.motion.
    upTo: 20
