# yaml-language-server: $schema=../schemas/profile.json
# POSITAL AGS. Section numbers are those of the user manual, version 1.4.
format: 1
maker: POSITAL
family: posital-ags

# No identity object is listed. Each of the other families has a differential offset, and this one has none.
identity: { absent: [6014h], present: [2200h, 3000h, 3001h, 6010h, 6020h] }

bus: # §4.6, §4.7
  nodeId: 32
  bitRate: 20000
  factoryStated: true
  nodeIdObject: { object: 3000h, plus: 1 }
  bitRateObject:
    object: 3001h
    rates: { 0: 10000, 1: 20000, 2: 50000, 3: 100000, 4: 125000, 5: 250000, 6: 500000, 7: 800000, 8: 1000000 }
  appliedByResetCommunication: true
supply: { rangeV: [10, 30], currents: [{ atV: 10, maxMa: 230 }, { atV: 24, maxMa: 100 }] } # §5.1
timing: { bootMs: 4000, shortestCycleMs: 20, fastestTimerMs: 1 } # §3.2. §4.8.1 allows a cycle of 1 ms, which 20 kbit/s cannot carry.
features: { unsized-download: yes }
eitherWay: [zero-point-value, timer-acts-at-start] # §4.2, §4
deviations: [counts-syncs-to-255] # §4.8.3
operatingParameter: switch # §4.2

tpdos: # §3.3, §4.8. The manual draws four bytes, low byte first. What they carry is CiA 410's default mapping.
  - { number: 1, sync: false, timer: 2200h, rtr: always, length: 4, carries: [6010h, 6020h] }
  - { number: 2, offType: 0, length: 4, carries: [6010h, 6020h] }

storage: { restoreActs: at-once-in-ram, saveAndReset: { object: 2300h, value: 0x55AAAA55 }, enduranceWrites: 1000 }

emergencies: # The manual lists no codes. These are CiA 301's, for a sensor that sends them.
  life-guarding: { code: 0x8130, promised: false }
  heartbeat-loss: { code: 0x8130, promised: false }

filters: [{ kind: damping, t90Ms: 1250 }] # §5.1, a typical figure

simulator: { samplePeriodMs: 10, noiseDeg: 0.01, cycleRestartsAtReset: true }

objects: # §3.1.3, and §4 for 100Ch, 100Dh and 2300h
  1000h: { access: const, assumed: 0x2019A }
  1001h: {}
  1002h: {}
  1003h:00: { access: [rw, ro] }
  1003h:01: {}
  1005h: { assumed: 0x80, stored: either }
  1008h: {}
  1009h: {}
  100Ah: {}
  100Ch: { default: 0 }
  100Dh: { default: 0 }
  1010h:00: { optional: true, assumed: 1, access: [ro, rw] }
  1010h:01: { orAt: 1010h:00 }
  1011h:00: { optional: true, assumed: 1 }
  1011h:01: {}
  1016h:00: { optional: true, assumed: 1 }
  1016h:01: { access: [rw, ro], default: 0 }
  1017h: { type: [u32, u16], default: 0 }
  1800h:00: { assumed: 2 }
  1800h:01: { default: $NODEID+0x180 }
  1800h:02: { assumed: 254, stored: either }
  1801h:00: { assumed: 2, orAt: 1802h:00 }
  1801h:01: { default: $NODEID+0x280, orAt: 1802h:01 }
  1801h:02: { default: 1, orAt: 1802h:02, stored: either, sample: 3 }
  2200h: { name: cycle time, type: u16, access: rw, default: 100, stored: either, sample: 700 }
  2300h: { name: save and reset, type: u32, access: wo }
  3000h: { name: node-ID minus 1, type: u8, access: rw, default: [31, 32] }
  3001h: { name: bit rate, type: u8, access: rw, default: 1, min: 0, max: 8 }
  6000h: { assumed: 10, values: [1, 10, 100, 1000], sample: 100 }
  6010h: {}
  6011h: { default: 0, sample: 1 }
  6012h: { type: [i16, i32], default: 0 }
  6020h: {}
  6021h: { default: 0, sample: 1 }
  6022h: { type: [i16, i32], default: 0 }

models: # §5.1
  posital-ags005:
    name: AGS 5
    axes: { x: &five { rangeDeg: [-5, 5], presetRangeDeg: [0, 5] }, y: *five }
    accuracy:
      bands:
        - { withinDeg: 5, limitDeg: 0.06, temperatureC: [0, 55] }
        - { withinDeg: 5, limitDeg: 0.12, temperatureC: [-25, 85] }
    simulator: { errorDeg: 0.015 }
  posital-ags015:
    name: AGS 15
    axes: { x: &fifteen { rangeDeg: [-15, 15], presetRangeDeg: [0, 15] }, y: *fifteen }
    accuracy:
      bands:
        - { withinDeg: 15, limitDeg: 0.18, temperatureC: [0, 55] }
        - { withinDeg: 15, limitDeg: 0.3, temperatureC: [-25, 85] }
    simulator: { errorDeg: 0.06 }
  posital-ags030:
    name: AGS 30
    axes: { x: &thirty { rangeDeg: [-30, 30], presetRangeDeg: [0, 30] }, y: *thirty }
    accuracy:
      bands:
        - { withinDeg: 30, limitDeg: 0.4, temperatureC: [0, 55] }
        - { withinDeg: 30, limitDeg: 1, temperatureC: [-25, 85] }
    simulator: { errorDeg: 0.12 }
