# yaml-language-server: $schema=../schemas/profile.json
# A sensor that is judged as one with only an EDS: by CiA alone, with no manual's promises.
# selfcheck uses it for the variants that every built-in manual rules out, and for the objects that none has.
format: 1
extends: posital-acs-090
id: no-manual
name: sensor without a manual
maker: ""
family: none
generic: true
deviations: []
timing: { fastestTimerMs: null }
storage: { saveAndReset: null }
tpdos:
  - { number: 1, otherTypes: [0, 252, 253, 254, 255], timerType: 254, changeType: 255 }
  - { number: 2, otherTypes: [0, 252, 253, 254, 255], timerType: 254, changeType: 255 }
  - { number: 3, otherTypes: [254, 255], timerType: 254 }
objects:
  1016h:00: { default: 2 }
  1016h:02: { default: 0 }
  1019h: { default: 0 }
  1800h:00: { default: 6 }
  1800h:06: { default: 0 }
  1802h:00: { default: 5 }
  1802h:01: { default: 0x80000000 }
  1802h:02: { default: 254 }
  1802h:05: { default: 0 }
  1A02h:00-02: { default: 0 }
