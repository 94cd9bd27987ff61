# yaml-language-server: $schema=../schemas/limits.json
# Limits of your own. They override the manual's, and tiltbench's own gross ones.
format: 1
decision: guard-band
timing:
  replyMs: 200
  timerPercent: 3
measurements:
  accuracy.*.max-error: 0.15
  noise.*.stddev: 0.03
  latency.motion: 250
