# yaml-language-server: $schema=../schemas/profile.json
# Kübler IN88. Section numbers are those of manual R67028.0002, index 4.
format: 1
maker: Kübler
family: kuebler

bus: # §3
  nodeId: 62
  bitRate: 250000
  factoryStated: true
  nodeIdObject: { object: 2101h }
  bitRateObject:
    object: 2100h
    rates: { 0: 10000, 1: 20000, 2: 50000, 4: 125000, 5: 250000, 6: 500000, 7: 800000, 8: 1000000 }
  terminationObject: 2102h
  saveObject: 2105h
supply: { rangeV: [10, 30], currents: [{ atV: 10, maxMa: 70 }, { atV: 24, maxMa: 30 }, { atV: 30, maxMa: 26 }] } # §1.2
timing: { samplePeriodMs: 20, storeMs: 20, shortestCycleMs: 20, fastestTimerMs: 20 } # §1.3, §6, §3
features: { lss: yes, unsized-download: yes, preset-range-check: probe }
namesAbortCodes: true # §1.12
eitherWay: [inversion-order, change-beside-timer, cut-off-is-stop-band] # §7, §1.10, §8.1

tpdos: # §1.10, §6.1
  - { number: 1, otherTypes: [255], timerType: 255, changeType: 255, rtr: never, remapsInPlace: true }
  - { number: 2, otherTypes: [255], timerType: 255, changeType: 255, rtr: never, remapsInPlace: true }

emergencies: # §1.13, §6.2
  over-temperature: { code: 0x4200, register: 0x09 }
  self-test: { code: 0x5010 }
  sensor-x: { code: 0xFF00, subCodes: [1, 2, 3] }
  flash: { code: 0xFF20 }

filters: # §8.1
  - { kind: butterworth, when: { 3000h: 1 }, order: 8, cutOffHz: { object: 3001h } }
filterSettings:
  off: { 3000h: 0 }
  fast: { 3000h: 1, 3001h: 10 }
  medium: { 3000h: 1, 3001h: 2 }
  slow: { 3000h: 1, 3001h: 0.5 }

simulator: { bootMs: 400, noiseDeg: 0.015, errorDeg: 0.1, normalises: true, keepsNodeId: true } # §7, §4

objects: # §5
  1000h: { default: 0x2019A }
  1001h: {}
  1003h:00: { access: [rw, ro] } # §5 calls the whole record read-only; CiA 301 clears it through this sub-index.
  1003h:01: {}
  1003h:02-08: { optional: true }
  1005h: { default: 0x80 }
  1008h: {}
  1009h: {}
  100Ah: {}
  1010h:00: { optional: true, assumed: 1 }
  1010h:01: {}
  1011h:00: { optional: true, assumed: 1 }
  1011h:01: {}
  1014h: { default: $NODEID+0x80 }
  1017h: { type: [u16, u32], default: 0 }
  1018h:00: { default: 4 }
  1018h:01: { default: 0x13 }
  1018h:02: { assumed: 0x08082721 } # §6 gives this only as an example.
  1018h:03: { assumed: 108 }
  1018h:04: {}
  1029h:00: { optional: true, assumed: 3 }
  1029h:01-03: { default: 0, min: 0, max: 2, sample: 1 }
  1800h:00: { optional: true, assumed: 5 }
  1800h:01: { default: $NODEID+0x180 }
  1800h:02: { default: 255, sample: 7 }
  1800h:05: { default: 0 }
  1801h:00: { optional: true, assumed: 5 }
  1801h:01: { default: $NODEID+0x280 }
  1801h:02: { default: 1, sample: 9 }
  1801h:05: { default: 0 }
  1A00h:01: { default: 0x60100010 }
  1A00h:04: { default: 0 }
  1A01h:01: { default: 0x60100010 }
  1A01h:04: { default: 0 }
  2100h: { name: bit rate, type: u8, access: rw, default: 5, min: 0, max: 8 }
  2101h: { name: node-ID, type: u8, access: rw, default: 62, min: 1, max: 127 }
  2102h: { name: termination, type: u8, access: rw, default: [1, 0], min: 0, max: 1 }
  2105h: { name: save bus settings, type: u32, access: rw, assumed: 0x65766173 }
  3000h: { name: filter on, type: u16, access: rw, default: 1, min: 0, max: 1, sample: 0 }
  3001h:
    { name: filter cut-off in Hz, type: f32, access: rw, default: 10, values: [0.1, 0.3, 0.5, 1, 2, 5, 10], undecided: [2.5], otherwise: 10, sample: 5 }
  5000h: { name: temperature in 0.1 °C, type: i16, access: ro, mappable: true, live: true, role: temperature }
  5001h: { name: range status, type: u16, access: ro, mappable: true, live: true, role: range-status }
  6010h: { mappable: true }
  6011h: { default: 0, sample: 3 }
  6012h: { default: 0 }
  6013h: { default: 0, sample: 12 }
  6014h: { default: 0, sample: 7 }

models:
  kuebler-in88-1d:
    name: IN88 (one axis)
    identity: { absent: [6021h] } # §5. The device type may be the same for both models.
    mounting: vertical
    geometry: rotation
    axes:
      x: { rangeDeg: [0, 360], wraps: true, presetRangeDeg: [0, 360], offsetRangeDeg: [-360, 360], differentialRangeDeg: [-360, 360] }
    objects:
      1000h: { default: [0x1019A, 0x2019A] }
      1A00h:00: { default: 2 }
      1A00h:02: { default: 0x50000010 }
      1A00h:03: { default: 0 }
      1A01h:00: { default: 2 }
      1A01h:02: { default: 0x50000010 }
      1A01h:03: { default: 0 }
      5002h: { name: raw slope in 0.01°, type: u16, access: ro, mappable: true, live: true, role: raw-slope }
      6000h: { default: [100, 0], values: [100, 1000], sample: 1000 }
  kuebler-in88-2d:
    name: IN88 (two axes)
    identity: { present: [6021h] } # §5
    geometryStated: true # §7
    axes:
      x: &axis { rangeDeg: [-85, 85], presetRangeDeg: [-85, 85], offsetRangeDeg: [-180, 180], differentialRangeDeg: [-85, 85] }
      y: *axis
    objects:
      1A00h:00: { default: 3 }
      1A00h:02: { default: 0x60200010 }
      1A00h:03: { default: 0x50000010 }
      1A01h:00: { default: 3 }
      1A01h:02: { default: 0x60200010 }
      1A01h:03: { default: 0x50000010 }
      6000h: { default: [10, 0], values: [10, 100, 1000], sample: 100 }
      6020h: { mappable: true }
      6021h: { default: 0, sample: 3 }
      6022h: { default: 0 }
      6023h: { default: 0, sample: 13 }
      6024h: { default: 0, sample: 8 }
