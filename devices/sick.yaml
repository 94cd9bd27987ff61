# yaml-language-server: $schema=../schemas/profile.json
# SICK TMS/TMM61 and TMS/TMM88. Section numbers are those of the operating instructions.
format: 1
maker: SICK
family: sick

# The manual states no factory node-ID or bit rate. These two are the simulator's.
bus: { nodeId: 10, bitRate: 125000, lssStoreNeedsSave: true, lssBitRateIndices: [0, 1, 2, 3, 4, 6, 7, 8, 9] }
timing: { samplePeriodMs: 12.5, fastestTimerMs: 1 } # §4.2: 80 Hz; §9.7.1
features: { lss: yes, lss-store: yes, bit-rate-detection: yes }
eitherWay: [sdo-in-stopped, emcy-in-pre-operational, reset-node-loads-defaults, inversion-order]
deviations: [heartbeat-toggle, state-in-eight-bytes] # §9.4.4

emergencies: # §9.8. `status` is 1002h: communication errors in the high byte, device errors in the low one.
  life-guarding: { code: 0x8130, register: 0x11, status: 0x8000 }
  bus-warning: { code: 0x8120, register: 0x11, status: 0x0100 }
  bus-off: { code: 0x8140, register: 0x11, status: 0x0200 }
  receive-overrun: { code: 0x8110, register: 0x11, status: 0x0400 }
  send-overrun: { code: 0x8110, register: 0x11, status: 0x0800 }
  sensor-x: { code: 0x5010, register: 0x21, status: 0x0001 }
  flash: { register: 0x81, status: 0x0080 } # It has a bit, but no code of its own.

filters: # §9.7.2.2
  - { kind: butterworth, when: { 3000h:01: 1 }, order: 8, cutOffHz: { object: 3000h:02, scale: 0.001 } }
  - { kind: critically-damped, when: { 3000h:01: 2 }, order: 8, cutOffHz: { object: 3000h:02, scale: 0.001 }, maxCutOffHz: 8 }
filterSettings:
  off: { 3000h:01: 0 }
  fast: { 3000h:01: 2, 3000h:02: 8000 }
  medium: { 3000h:01: 2, 3000h:02: 2000 }
  slow: { 3000h:01: 2, 3000h:02: 500 }

accuracy: # The footnote of §4.2 to §4.4. Its 25 °C is taken as 20 to 30 °C.
  warmUpS: 600
  settings: { 3000h:01: 2, 3000h:02: 300 }
  removeOffset: true
  offsetLimitDeg: 0.05
  typicalDriftDegPerK: 0.008

simulator: { bootMs: 250, noiseDeg: 0.012, errorDeg: 0.06 }

objects: # §9.7
  1000h: {}
  1001h: { default: 0, warningBits: 0x40 } # Table 35: the accuracy warning is no error.
  1002h: { default: 0 }
  1003h:00: { type: u32, default: 0 }
  1003h:01-05: {}
  1005h: { default: 0x80, stored: false }
  1008h: {}
  100Ah: { assumed: V01.00 }
  100Ch: { default: 0 }
  100Dh: { default: 0 }
  1010h:00: { type: u32, default: 4 }
  1010h:01-04: { default: 1 }
  1011h:00: { type: u32, default: 4 }
  1011h:01-04: { default: 1 }
  1014h: { access: ro, default: $NODEID+0x80 }
  1015h: { default: 0 }
  1017h: { default: 0 }
  1018h:00: { default: 4 }
  1018h:01: { default: 0x01000056 }
  1018h:02-04: {}
  1200h:00: { default: 2 }
  1200h:01: { default: $NODEID+0x600 }
  1200h:02: { default: $NODEID+0x580 }
  1800h:00: { default: 5 }
  1800h:01: { access: [ro, rw], default: $NODEID+0x180, stored: either }
  1800h:02: { default: 1, sample: 7 }
  1800h:03: { default: 0, sample: 30 }
  1800h:04: { default: 0 }
  1800h:05: { default: 0 }
  1A00h:00: { access: [ro, rw], stored: either }
  1A00h:01: { default: 0x60100010 }
  1A00h:02: { default: 0 }
  1A00h:03-08: { default: 0 }
  1F50h:00: { name: highest sub-index, type: bytes, access: ro, assumed: "03" }
  1F50h:01-03: { name: program data, type: bytes, access: wo }
  1F51h:00: { name: highest sub-index, type: u8, access: ro, default: 3 }
  1F51h:01-03: { name: program control, type: u8, access: rw, default: 1, stored: false }
  2002h: { name: automatic bus-off recovery, type: bool, access: rw, default: 0, sample: 1, role: bus-off-recovery }
  3000h:00: { name: highest sub-index, type: [u16, u8], access: ro, default: 2 }
  3000h:01: { name: filter type, type: u16, access: rw, default: 2, min: 0, max: 2, sample: 1 }
  3000h:02: { name: filter cut-off in mHz, type: u16, access: rw, default: 2000, min: 100, max: 25000, undecided: [25000], sample: 3000 }
  3001h:00: { name: highest sub-index, type: [u16, u8], access: ro }
  3001h:01: { name: send on change, type: u16, access: rw, default: 0, min: 0, max: 1, sample: 1 }
  3001h:02: { name: longitudinal change in 0.01°, type: u16, access: rw, default: 100, min: 1, sample: 250 }
  5555h: { name: reserved for the maker, type: bytes, access: wo, optional: true, neverWrite: true }
  6000h: { access: ro, default: 10 }
  6010h: { mappable: true }
  6011h: { default: 0, sample: 3 }
  6012h: { default: 0 }
  6013h: { default: 0, sample: 120 }
  6014h: { default: 0, sample: 70 }

variants:
  one-axis:
    mounting: vertical
    geometry: rotation
    axes: { x: { rangeDeg: [-180, 180], wraps: true } }
    tpdos:
      - { number: 1, otherTypes: [253, 254], timerType: 254, changeType: 254, changeControl: { enable: 3001h:01, x: 3001h:02 } }
    objects:
      1000h: { default: 0x1019A }
      1A00h:00: { default: 1 }
      3001h:00: { default: 2 }
      # Table 41 lists the lateral axis without naming the models that have it.
      6020h: { optional: true, live: true }
      6021h: { optional: true }
      6022h: { optional: true }
      6023h: { optional: true }
      6024h: { optional: true }
  two-axis:
    axes: { x: { rangeDeg: [-90, 90] }, y: { rangeDeg: [-90, 90] } }
    tpdos:
      - { number: 1, otherTypes: [253, 254], timerType: 254, changeType: 254, changeControl: { enable: 3001h:01, x: 3001h:02, y: 3001h:03 } }
    emergencies:
      sensor-y: { code: 0x5020, register: 0x21, status: 0x0002 }
    objects:
      1000h: { default: 0x2019A }
      1A00h:00: { default: 2 }
      1A00h:02: { default: 0x60200010 }
      3001h:00: { default: 3 }
      3001h:03: { name: lateral change in 0.01°, type: u16, access: rw, default: 100, min: 1, sample: 350 }
      6020h: { mappable: true }
      6021h: { default: 0, sample: 3 }
      6022h: { default: 0 }
      6023h: { default: 0, sample: 130 }
      6024h: { default: 0, sample: 80 }
  one-axis-b:
    accuracy:
      bands: [{ withinDeg: 180, limitDeg: 0.25, typicalDeg: 0.15, temperatureC: [20, 30] }]
  two-axis-b:
    accuracy:
      bands:
        - { withinDeg: 60, limitDeg: 0.2, typicalDeg: 0.1, temperatureC: [20, 30] }
        - { withinDeg: 80, limitDeg: 0.3, typicalDeg: 0.2, temperatureC: [20, 30] }
  supply-88a: { supply: { rangeV: [8, 48], currents: [{ atV: 24, maxMa: 33 }] } } # §4.2
  supply-88b: { supply: { rangeV: [8, 48], currents: [{ atV: 24, maxMa: 16 }] } } # §4.3
  supply-61b: { supply: { rangeV: [8, 45], currents: [{ atV: 24, maxMa: 16 }] } } # §4.4

models:
  sick-tms88a:
    name: TMS88A
    use: [one-axis, supply-88a]
    accuracy:
      bands: [{ withinDeg: 180, limitDeg: 0.1, typicalDeg: 0.04, temperatureC: [20, 30] }]
    simulator: { errorDeg: 0.03 }
  sick-tmm88a:
    name: TMM88A
    use: [two-axis, supply-88a]
    accuracy:
      crossAxisLimitDeg: 0.45
      bands:
        - { withinDeg: 60, limitDeg: 0.05, typicalDeg: 0.02, temperatureC: [20, 30] }
        - { withinDeg: 70, limitDeg: 0.1, typicalDeg: 0.04, temperatureC: [20, 30] }
        - { withinDeg: 80, limitDeg: 0.2, typicalDeg: 0.08, temperatureC: [20, 30] }
        - { withinDeg: 85, limitDeg: 0.4, typicalDeg: 0.16, temperatureC: [20, 30] }
    simulator: { errorDeg: 0.02 }
  sick-tms88b: { name: TMS88B, use: [one-axis, one-axis-b, supply-88b] }
  sick-tmm88b: { name: TMM88B, use: [two-axis, two-axis-b, supply-88b], accuracy: { crossAxisLimitDeg: 0.2 } }
  sick-tms61b: { name: TMS61B, use: [one-axis, one-axis-b, supply-61b], accuracy: { typicalDriftDegPerK: 0.01 } }
  sick-tmm61b: { name: TMM61B, use: [two-axis, two-axis-b, supply-61b], accuracy: { crossAxisLimitDeg: 0.45, typicalDriftDegPerK: 0.01 } }
