# yaml-language-server: $schema=../../schemas/rig.json
# A laboratory bench: a Newport rotation stage on an SMC100, and a programmable supply.
format: 1
bus: { driver: slcan, path: /dev/ttyUSB0, dialect: lawicel }
table:
  driver: smc100
  path: /dev/ttyUSB1 # For a CONEX-CC, add baudRate: 921600.
  speedDegPerS: 15
  axes:
    x: { channel: 1, minDeg: -170, maxDeg: 170 }
  approach: { direction: rising, overshootDeg: 1 } # Positioning moves end in one direction, to take up backlash.
power:
  driver: scpi
  path: /dev/ttyUSB2
  dialect: rigol # Or plain, keysight, keysight-rs232, siglent, korad.
  volts: 24
reference: { accuracyDeg: 0.008 }
