# yaml-language-server: $schema=../../schemas/rig.json
# A USB CAN adapter, a home-built GRBL table with one axis, and a relay for the sensor's supply.
format: 1
device: sick-tmm88a
node: 10
bus:
  driver: slcan
  path: /dev/ttyACM0 # COM3 on Windows
  bitRate: 125000
table:
  driver: grbl
  path: /dev/ttyUSB0
  speedDegPerS: 10
  axes:
    # Only homing takes the table past these limits. Mind the cables.
    x: { channel: X, minDeg: -88, maxDeg: 88, gearRatio: 1, offsetDeg: 0 }
power:
  driver: lcus
  path: /dev/ttyUSB1
reference:
  accuracyDeg: 0.01 # From the table's calibration. Without it, accuracy is inconclusive.
  backlashDeg: 0.005
  calibration: Prüfschein 2026-114, due in March 2027
  ambientC: 23
mounting:
  levelDeg: 0.01 # How well the table's 0° is known to be level.
  yawDeg: 0.2 # How well the sensor's axis is lined up with the table's.
