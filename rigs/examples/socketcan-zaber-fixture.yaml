# yaml-language-server: $schema=../../schemas/rig.json
# A goods-in station: SocketCAN, a two-axis Zaber gimbal, and a fixture whose eight slots each have a relay.
format: 1
bus:
  driver: socketcan
  path: can0 # Its bit rate is set with "ip link".
table:
  driver: zaber
  path: /dev/ttyUSB0
  speedDegPerS: 20
  axes:
    # A channel is DEVICE.AXIS. These stages are level at 90°, so that no target is negative.
    # They home to -90°, so the cables must allow for that.
    x: { channel: '1.1', minDeg: -90, maxDeg: 87, offsetDeg: 90 }
    y: { channel: '2.1', minDeg: -90, maxDeg: 87, offsetDeg: 90 }
power:
  driver: lcus
  path: /dev/ttyUSB1
  channels: [1, 2, 3, 4, 5, 6, 7, 8] # The relay of each slot, in slot order.
reference:
  accuracyDeg: 0.005
  reportDelayMs: 5 # How old a position report may be.
mounting:
  x: { tableAxis: x }
  y: { tableAxis: y, reversed: true } # The lateral reading falls as this stage rises.
  levelDeg: 0.005
