# yaml-language-server: $schema=../schemas/profile.json
# SIKO IK360. Section numbers are those of the user manual.
format: 1
maker: SIKO
family: siko

bus: # §5.1, §8.20 to §8.22
  nodeId: 1
  bitRate: 125000
  factoryStated: true
  nodeIdObject: { object: 3000h, plus: 1 }
  bitRateObject:
    object: 3001h
    rates: { 0: 20000, 1: 50000, 2: 100000, 3: 125000, 4: 250000, 5: 500000, 6: 800000, 7: 1000000 }
  terminationObject: 3002h
supply: { rangeV: [10, 30] } # §4.1
timing: { fastestTimerMs: 1 } # §5.4
features: { unsized-download: yes, preset-range-check: yes }
eitherWay: [timer-acts-at-start, change-beside-timer, offset-read-only] # §3.1.2, §5.4, §8.30
presetSubtractsDifferential: false # §8.29

tpdos: # §5.4
  - { number: 1, otherTypes: [0, 252, 253, 254, 255], timerType: 254, changeType: 255 }
  - { number: 2, otherTypes: [0, 252, 253, 254, 255], timerType: 254, changeType: 255 }

storage: { saveAndReset: { object: 2300h, value: 0x55AAAA55 } }

emergencies: # The manual lists no codes. These are CiA 301's, for a sensor that sends them.
  life-guarding: { code: 0x8130, promised: false }
  heartbeat-loss: { code: 0x8130, promised: false }

filters: # §8.23, §8.24. The manual does not say how long a sample lasts.
  - { kind: moving-average, samples: { object: 3100h } }
  - { kind: recursive, weight: { object: 3022h, scale: 0.001 } }
filterSettings:
  off: { 3100h: 0, 3022h: 0 }
  fast: { 3100h: 20, 3022h: 0 }
  medium: { 3100h: 100, 3022h: 0 }
  slow: { 3100h: 250, 3022h: 0 }

simulator: { bootMs: 500, samplePeriodMs: 5, noiseDeg: 0.02, errorDeg: 0.06 }

objects: # §5.4, §8. "stored: either" marks what the tables say is not restored at boot, though 1010h covers it.
  1000h: {}
  1001h: {}
  1003h:00: { default: 0 }
  1003h:01: {}
  1005h: { default: 0x80, stored: false }
  1008h: {}
  1009h: {}
  100Ah: {}
  100Ch: { default: 0 }
  100Dh: { default: 0 }
  1010h:00: { default: 4 }
  1010h:01-04: {}
  1011h:00: { default: 4 }
  1011h:01-04: {}
  1014h: { default: $NODEID+0x80 }
  1016h:00: { default: 1 }
  1016h:01: { default: 0 }
  1017h: { default: 0 }
  1018h:00: { default: 4 }
  1018h:01: { default: 0x195 }
  1018h:02: { default: 0x43415032 }
  1018h:03: { assumed: 0x00010500 }
  1018h:04: {}
  1800h:00: { default: 5 }
  1800h:01: { default: $NODEID+0x180 }
  1800h:02: { default: 254, sample: 7 }
  1800h:03: { type: [u16, u32], default: 0, sample: 30 }
  1800h:05: { type: [u16, u32], default: 0 }
  1801h:00: { default: 5 }
  1801h:01: { default: $NODEID+0x280 }
  1801h:02: { default: 254, sample: 9 }
  1801h:03: { type: [u16, u32], default: 0, sample: 40 }
  1801h:05: { type: [u16, u32], default: 0 }
  1A00h:01: { default: 0x60100010 }
  1A01h:01: { default: 0x60100010 }
  2200h: { name: cyclic timer, type: u16, access: rw, default: 0 }
  2300h: { name: save and reset, type: u32, access: wo }
  2600h: { name: longitudinal preset, type: i16, access: rw }
  3000h: { name: node-ID minus 1, type: u8, access: rw, default: 0, min: 0, max: 126 }
  3001h: { name: bit rate, type: u8, access: rw, default: 3, min: 0, max: 7 }
  3002h: { name: termination, type: u8, access: rw, default: 0 }
  3022h: { name: recursive filter weight, type: u16, access: rw, default: 0, min: 0, max: 1000, sample: 500 }
  3100h: { name: moving average in samples, type: u16, access: rw, default: 100, min: 0, max: 250, sample: 50 }
  6000h: { default: 10, values: [10, 100, 1000], undecided: [1, 1000], stored: either, sample: 100 }
  6010h: { mappable: true }
  6011h: { default: 0, stored: either, sample: 3 }
  6012h: { default: 0, stored: either }
  6013h: { default: 0, stored: either, sample: 12 }
  6014h: { stored: either, sample: 7 }
  6112h: { optional: true, stored: either }
  6114h: { stored: either }

models:
  siko-ik360-1:
    name: IK360 (one axis)
    mounting: vertical
    geometry: rotation
    axes: { x: { rangeDeg: [0, 360], wraps: true, presetRangeDeg: [0, 360] } }
    ties:
      - [1800h:05, 1801h:05, 2200h]
      - [6012h, 6112h, 2600h]
    objects:
      1000h: { default: 0x3019A }
      1A00h:00: { access: [ro, rw], default: 1 }
      1A00h:02: { optional: true }
      1A01h:00: { access: [ro, rw], default: 1 }
      1A01h:02: { optional: true }
      2600h: { type: u16 }
      6010h: { type: u16 } # Typed Integer16, but it reaches 35999.
      6012h: { type: u16 }
      6013h: { optional: true }
  siko-ik360-2:
    name: IK360 (two axes)
    axes:
      x: { rangeDeg: [-80, 80], presetRangeDeg: [-80, 80] }
      y: { rangeDeg: [-80, 80], presetRangeDeg: [-80, 80] }
    ties:
      - [1800h:05, 1801h:05, 2200h]
      - [6012h, 6112h, 2600h]
      - [6022h, 6122h, 2601h]
    objects:
      1000h: { default: 0x4019A }
      1A00h:00: { access: [ro, rw], default: 2 }
      1A00h:02: { default: 0x60200010 }
      1A01h:00: { access: [ro, rw], default: 2 }
      1A01h:02: { default: 0x60200010 }
      2601h: { name: lateral preset, type: i16, access: rw }
      6020h: { mappable: true }
      6021h: { default: 0, stored: either, sample: 3 }
      6022h: { default: 0, stored: either }
      6023h: { optional: true, stored: either }
      6024h: { stored: either, sample: 8 }
      6122h: { optional: true, stored: either }
