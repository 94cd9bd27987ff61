# yaml-language-server: $schema=../../schemas/rig.json
# A laboratory with every part on TCP. "tiltbench sim" plays it from this file, and "tiltbench run" then uses the same file.
format: 1
device: kuebler-in88-2d
bus: { driver: slcan, path: 'tcp://127.0.0.1:41001' }
table:
  driver: grbl
  path: tcp://127.0.0.1:41002
  speedDegPerS: 30
  axes:
    x: { minDeg: -86, maxDeg: 86 }
power: { driver: scpi, path: 'tcp://127.0.0.1:41003' }
thermometer: { driver: line, path: 'tcp://127.0.0.1:41004', request: 'MEAS:TEMP?', accuracyC: 0.3 }
chamber:
  driver: line
  path: tcp://127.0.0.1:41005
  commands: { set: ['SP {celsius}'], start: [RUN], stop: [STOP] }
  acknowledgement: OK
  soakS: 2 # A real sensor needs about half an hour.
reference:
  accuracyDeg: 0.08 # The table's own, which the instrument makes up for.
  instrument: { driver: line, path: 'tcp://127.0.0.1:41006', accuracyDeg: 0.003, settleMs: 200 }
