# yaml-language-server: $schema=../schemas/profile.json
# POSITAL TILTIX ACS. Section numbers are those of the user manual, version 20240517.
format: 1
maker: POSITAL
family: posital-acs

bus: # §7.1, §11.23 to §11.25
  nodeId: 1
  bitRate: 125000
  factoryStated: true
  nodeIdObject: { object: 3000h, plus: 1 }
  bitRateObject:
    object: 3001h
    rates: { 0: 20000, 1: 50000, 2: 100000, 3: 125000, 4: 250000, 5: 500000, 6: 800000, 7: 1000000 }
  terminationObject: 3002h
  lssBitRateIndices: [0, 1, 2, 3, 4, 6, 7]
timing: { fastestTimerMs: 1 } # §5.4, §7.12
features: { lss: yes, unsized-download: yes, resolution-rescaling: yes, preset-range-check: yes }
eitherWay: [preset-subtracts-differential, timer-acts-at-start] # §11.45 and §11.47; §5.2
deviations: [emcy-inhibit-in-100-ms]

tpdos: # §7.10, and §10 for what 254 and 255 do
  - { number: 1, otherTypes: [0, 252, 253, 254, 255], timerType: 254, changeType: 255 }
  - { number: 2, otherTypes: [0, 252, 253, 254, 255], timerType: 254, changeType: 255 }

storage: { restoreActs: at-power-cycle, restoreSparesBus: true, saveAndReset: { object: 2300h, value: 0x55AAAA55 } }

emergencies: # The manual lists no codes. These are CiA 301's, for a sensor that sends them.
  life-guarding: { code: 0x8130, promised: false }
  heartbeat-loss: { code: 0x8130, promised: false }

filters: # §11.26 to §11.32
  - { kind: recursive, when: { 3010h: 1 }, weight: { object: 3022h, scale: 0.001 } }
  - { kind: moving-average, when: { 3010h: 2 }, windowMs: { object: 3100h, scale: 2 } }
  - { kind: moving-average, when: { 3010h: 3 }, windowMs: { object: 3110h:02 } }
  - { kind: butterworth, when: { 3010h: 4 }, order: { object: 3120h:01 }, cutOffHz: { object: 3120h:02, scale: 0.001 } }
  - { kind: critically-damped, when: { 3010h: 5 }, order: { object: 3130h:01 }, cutOffHz: { object: 3130h:02, scale: 0.001 } }
  - { kind: kalman, when: { 3010h: 6 }, staticDamping: { object: 3140h:01 }, thresholdMg: { object: 3140h:02 }, dynamicFactor: { object: 3140h:03 } }
filterSettings:
  off: { 3010h: 0 }
  fast: { 3010h: 2, 3100h: 25 }
  medium: { 3010h: 2, 3100h: 100 }
  slow: { 3010h: 2, 3100h: 250 }

simulator: { bootMs: 500, samplePeriodMs: 2, noiseDeg: 0.02, errorDeg: 0.06 }

objects: # §7.8 to §7.15, §11 and its overview
  1000h: {}
  1001h: {}
  1003h:00: { default: 0 }
  1003h:01: {}
  1005h: { default: 0x80 }
  1006h: {}
  1007h: {}
  1008h: {}
  1009h: {}
  100Ah: { assumed: "02.07" }
  100Ch: { default: 0 }
  100Dh: { default: 0 }
  1010h:00: { default: 4 }
  1010h:01-04: {}
  1011h:00: { default: 4 }
  1011h:01-04: {}
  1014h: { access: [rw, ro], default: $NODEID+0x80 }
  1015h: { default: 0 }
  1016h:00: { default: 1 }
  1016h:01: { default: 0 }
  1017h: { default: 0 }
  1018h:00: { default: 4 }
  1018h:01: { default: 0x42 }
  1018h:02: { default: 0x41435333 }
  1018h:03: { assumed: 0x00010700 }
  1018h:04: {}
  1020h:00: { default: 2 }
  1020h:01-02: {}
  1029h:00: { default: 1 }
  1029h:01: {}
  1800h:00: { default: 5 }
  1800h:01: { default: $NODEID+0x180 }
  1800h:02: { default: 1, sample: 7 }
  1800h:03: { type: [u16, u32], default: 0, sample: 30 }
  1800h:05: { type: [u16, u32], default: 0 }
  1801h:00: { default: 5 }
  1801h:01: { default: $NODEID+0x280 }
  1801h:02: { default: 254, sample: 9 }
  1801h:03: { type: [u16, u32], default: 0, sample: 40 }
  1801h:05: { type: [u16, u32], default: 0 }
  1A00h:01: { default: 0x60100010 }
  1A00h:03-04: {}
  1A01h:01: { default: 0x60100010 }
  1A01h:03-04: {}
  2200h: { name: cyclic timer, type: u16, access: rw, default: 0 }
  2300h: { name: save and reset, type: u32, access: wo }
  2600h: { name: longitudinal preset, type: i16, access: rw }
  3000h: { name: node-ID minus 1, type: u8, access: rw, default: 0, min: 0, max: 126 }
  3001h: { name: bit rate, type: u8, access: rw, default: 3, min: 0, max: 7 }
  3002h: { name: termination, type: u8, access: rw, default: 0, optional: true }
  3010h: { name: filter mode, type: u8, access: rw, default: 2, min: 0, max: 6, sample: 4 }
  3022h: { name: recursive filter weight, type: u16, access: rw, default: 970, min: 0, max: 999, sample: 900 }
  3100h: { name: moving average in 2 ms, type: u16, access: rw, default: 100, min: 0, max: 250, sample: 50 }
  3110h:00: { name: highest sub-index, type: u8, access: [ro, rw], default: 4 }
  3110h:01: { name: long average in expert mode, type: u8, access: rw, default: 0, min: 0, max: 1, role: long-average }
  3110h:02: { name: long average in ms, type: u16, access: rw, default: 200, min: 1, max: 5000, sample: 400 }
  3110h:03: { name: first buffer in ms, type: u8, access: rw, default: 2, min: 1, max: 50, undecided: [1, 50] }
  3110h:04: { name: second buffer length, type: u8, access: rw, default: 100, min: 1, max: 100, undecided: [1, 100] }
  3120h:00: { name: highest sub-index, type: u8, access: ro, default: 2 }
  3120h:01: { name: Butterworth order, type: u8, access: rw, default: 1, min: 1, max: 10, sample: 3 }
  3120h:02: { name: Butterworth cut-off in mHz, type: u16, access: rw, default: 1000, min: 1, max: 65535, sample: 5000 }
  3130h:00: { name: highest sub-index, type: u8, access: ro, default: 2 }
  3130h:01: { name: critically damped order, type: u8, access: rw, default: 1, min: 1, max: 10, sample: 4 }
  3130h:02: { name: critically damped cut-off in mHz, type: u16, access: rw, default: 1000, min: 1, max: 65535, sample: 4000 }
  3140h:00: { name: highest sub-index, type: u8, access: ro, default: 3 }
  3140h:01: { name: Kalman static damping, type: u8, access: rw, default: 70, min: 0, max: 100, sample: 60 }
  3140h:02: { name: Kalman motion threshold in mg, type: u16, access: rw, default: 2, min: 0, max: 1000, sample: 5 }
  3140h:03: { name: Kalman dynamic factor, type: u8, access: rw, default: 50, min: 0, max: 100, sample: 40 }
  3200h: { name: angle mode, type: u8, access: rw, min: 1, max: 4, undecided: [1, 4], role: angle-mode }
  3250h: { name: preset mode, type: u8, access: [ro, rw], default: 0, min: 0, max: 1, role: preset-mode }
  3300h:00: { name: highest sub-index, type: u8, access: ro, default: 2 }
  3300h:01: { name: longitudinal minimum, type: i32, access: rw, role: range-limit-x }
  3300h:02: { name: longitudinal maximum, type: i32, access: rw }
  3301h:00: { name: highest sub-index, type: u8, access: ro, default: 2 }
  3301h:01: { name: lateral minimum, type: i32, access: rw, role: range-limit-y }
  3301h:02: { name: lateral maximum, type: i32, access: rw }
  3310h: { name: hysteresis in 0.001°, type: u16, access: rw, default: 0, min: 0, max: 65535, sample: 20, role: hysteresis }
  3403h: { name: x acceleration in mg, type: i16, access: ro, mappable: true, live: true, role: acceleration-x }
  3404h: { name: y acceleration in mg, type: i16, access: ro, mappable: true, live: true, role: acceleration-y }
  3405h: { name: z acceleration in mg, type: i16, access: ro, mappable: true, live: true, role: acceleration-z }
  3450h: { name: diagnostics, type: u16, access: ro, live: true, role: diagnostics }
  3451h: { name: self-test output, type: i16, access: ro, live: true, role: self-test }
  6000h: { default: 10, values: [1, 10, 100, 1000], sample: 100 }
  6010h: { mappable: true }
  6011h: { default: 2, sample: 3 }
  6012h: { default: 0 }
  6013h: { access: ro }
  6014h: { sample: 7 }
  6110h: { mappable: true }
  6111h: {}
  6112h: {}
  6113h: { access: ro }
  6114h: {}

variants:
  two-axis:
    ties: # The first of each wins when they were stored apart (§7.13, §10).
      - [1800h:05, 1801h:05, 2200h]
      - [6011h, 6111h]
      - [6012h, 6112h, 2600h]
      - [6013h, 6113h]
      - [6014h, 6114h]
      - [6021h, 6121h]
      - [6022h, 6122h, 2601h]
      - [6023h, 6123h]
      - [6024h, 6124h]
    objects:
      1000h: { default: 0x4019A }
      1A00h:00: { default: 2 }
      1A00h:02: { default: 0x60200010 }
      1A01h:00: { default: 2 }
      1A01h:02: { default: 0x60200010 }
      2601h: { name: lateral preset, type: i16, access: rw }
      6020h: { mappable: true }
      6021h: { default: 2, sample: 3 }
      6022h: { default: 0 }
      6023h: { access: ro }
      6024h: { sample: 8 }
      6120h: { mappable: true }
      6121h: {}
      6122h: {}
      6123h: { access: ro }
      6124h: {}
  pitch-roll:
    geometry: pitch-roll
    axes: # The pitch ends at 85° in §6.7, and its preset at 90° in §11.21 or 180° in §11.46.
      x: { rangeDeg: [-85, 85], presetRangeDeg: [-180, 180] }
      y: { rangeDeg: [-180, 180], wraps: true, presetRangeDeg: [-180, 180] }
    objects:
      3250h: { access: rw, sample: 1 }

models:
  posital-acs-360:
    name: TILTIX ACS-360-1
    mounting: vertical
    geometry: rotation
    axes: { x: { rangeDeg: [0, 360], wraps: true, presetRangeDeg: [0, 360] } }
    ties:
      - [1800h:05, 1801h:05, 2200h]
      - [6011h, 6111h]
      - [6012h, 6112h, 2600h]
      - [6013h, 6113h]
      - [6014h, 6114h]
    objects:
      1000h: { default: 0x3019A }
      1A00h:00: { default: 1 }
      1A00h:02: {}
      1A01h:00: { default: 1 }
      1A01h:02: {}
      2600h: { type: u16 }
      3200h: { default: 3 }
      6010h: { type: u16 }
      6012h: { type: u16 }
      6013h: { type: u16 }
      6020h: { optional: true, live: true }
  posital-acs-090:
    name: TILTIX ACS-090-2
    use: [two-axis]
    axes:
      x: { rangeDeg: [-90, 90], presetRangeDeg: [-90, 90] }
      y: { rangeDeg: [-90, 90], presetRangeDeg: [-90, 90] }
    objects:
      3200h: { default: 2 }
  posital-acs-180e: { name: TILTIX ACS-180-E, use: [two-axis, pitch-roll], objects: { 3200h: { default: 1 } } }
  posital-acs-180f: { name: TILTIX ACS-180-F, mounting: vertical, use: [two-axis, pitch-roll], objects: { 3200h: { default: 4 } } }
