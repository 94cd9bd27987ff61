# Why a sensor must pass each check. The first entry that fits holds, and reports show it. Every check must have one.
#   manual            the sensor's own manual promises it. Without "only", this holds where devices/manuals/ maps the check,
#                     and the one entry without "checks" is for all the checks that it maps.
#   conformance-tool  a case of CiA's conformance test tool (CTT), by its log in the CANopenNode/CANopenDemo repository
#   standard          a passage of CiA 301 V4.2 that public sources quote
#   stacks            CANopenNode and Lely both behave so
#   manuals           the manuals that describe CiA 410 agree
#   limit             a figure, against your limit, the manual's, or a gross one of tiltbench's own
#   practice          nothing is shown to require it, so a miss is a deviation
# "only" names families, or eds for a sensor that is known by its EDS alone. * stands for any text.
bases:
  # Refusals that a range alone does not promise, and passages that can be read another way
  - kind: manual
    evidence: Kübler IN88 §1.12 lists the codes for a value that is too high, too low or invalid
    only: [kuebler]
    checks: &refusals ['od-*-limit-refused', od-unlisted-values-refused, 'bus-*-object-range']
  - kind: conformance-tool
    evidence: SDO 10, SDO 11 and OD 06 try the limits of the EDS
    only: [eds]
    checks: ['od-*-limit-refused', od-limits-accepted]
  - kind: practice
    evidence: the manual gives the range, and promises no refusal outside it
    checks: *refusals
  - kind: practice
    evidence: the manual gives the range, and promises no refusal outside it
    checks: [sick-critically-damped-highest-cut-off]
  - kind: practice
    evidence: the manual promises that nothing is saved, and no refusal
    checks: [kuebler-save-bus-wrong-signature]
  - kind: practice
    evidence: the manual describes each filter alone, and does not say that they combine
    checks: [siko-filters-cascade]
  - kind: practice
    evidence: the manual marks 1005h as not restored, yet 1010h stores its group
    checks: [siko-sync-cob-id-not-stored]
  - kind: practice
    evidence: CANopenNode reports its empty storage in this way
    checks: [storage-restore-quiet]
  - kind: manual
    evidence: the manual says that the end of an error is reported
    only: [sick, kuebler]
    checks: &errorEnds ['emcy-reset*', emcy-register-cleared, heartbeat-consumer-recovers]
  - kind: practice
    evidence: a device decides when a lost master counts as repaired; CANopenNode resets the error, and Lely keeps it
    checks: *errorEnds

  - kind: conformance-tool
    evidence: PDO 03 to PDO 19 and Heartbeat 01 to 07 expect PDOs and heartbeats in the operational state, and nothing makes that depend on a reset or on the uptime
    checks: ['cold-start-*', uptime-timers]
  - kind: limit
    evidence: the profile gives the range and the currents
    only: [eds, posital-acs]
    checks: ['supply-*']
  - kind: limit
    evidence: the profile gives the currents
    only: [siko]
    checks: [supply-current]
  - kind: limit
    evidence: a sensor must go on doing what its manual promises, and a soak asks for nothing more
    checks: ['soak-*']
  - kind: limit
    evidence: a machine relies on what was stored in its sensor, also after an update
    checks: ['update-keeps-*']

  - kind: conformance-tool
    evidence: SDO 01 to SDO 09
    checks: ['sdo-expedited-*', sdo-write-read-only, sdo-write-measurement, sdo-read-write-only, sdo-sub-index-of-variable, 'sdo-read-missing-*', sdo-unknown-command, 'sdo-write-too-*']
  - kind: conformance-tool
    evidence: SDO 13 to SDO 18
    checks: [sdo-segmented-read, sdo-segmented-write, sdo-segment-first-toggle, sdo-segment-toggle-repeated]
  - kind: conformance-tool
    evidence: SDO 19 to SDO 27
    checks: [sdo-block-request-answered, 'sdo-block-read*', sdo-block-size-refused, sdo-block-write, sdo-block-write-no-crc]
  - kind: conformance-tool
    evidence: OD 01 to OD 09 compare each object with its description
    checks: [od-objects-present, od-object-sizes, od-constants, od-delivery-settings, od-read-only-objects, od-settings-writable]
  - kind: conformance-tool
    evidence: PDO 03 to PDO 19 try each trigger in each state
    checks: [pdo-each-as-delivered, pdo-each-sync, pdo-each-timer, 'pdo-each-request*', pdo-sync-start-value, pdo-rtr, pdo-rtr-needs-operational, pdo-sync-every, pdo-event-timer, 'nmt-pre-operational-no-*', nmt-stopped-no-pdo]
  - kind: conformance-tool
    evidence: PDO 21 to PDO 32 try the default, right and wrong mappings
    checks: [od-mappings-name-objects, 'pdo-remap-*']
  - kind: conformance-tool
    evidence: Emergency 02 to Emergency 06
    checks: [od-error-register-clear, emcy-history-records]
  - kind: conformance-tool
    evidence: Guarding 02 to Guarding 06, and Heartbeat versus guarding 02 to 07
    checks: [guarding-reply, guarding-toggle, guarding-shows-state, guarding-other-node, guarding-life-emcy, guarding-life-time, guarding-life-satisfied, guarding-heartbeat-takes-over, guarding-returns-after-heartbeat]
  - kind: conformance-tool
    evidence: Heartbeat 01 to Heartbeat 07
    checks: ['heartbeat-period*', heartbeat-off, heartbeat-consumer-emcy, heartbeat-consumer-time, heartbeat-consumer-waits-for-first, heartbeat-consumer-pre-operational, heartbeat-consumer-same-node-twice]
  - kind: conformance-tool
    evidence: Testing other 01 to 09 store and restore, with right and wrong signatures
    checks: [bus-lost-stores, storage-store-all, storage-store-identifiers, storage-stamp-stored, storage-store-communication, storage-store-wrong-signature, storage-restore-all, storage-restore-communication, storage-restore-wrong-signature, storage-reset-communication-loads-stored, storage-stored-heartbeat-runs]
  - kind: conformance-tool
    evidence: Testing other 10 writes the restricted identifiers
    checks: [emcy-cob-id-restricted, sync-cob-id-restricted]
  - kind: conformance-tool
    evidence: State 01 to State 04, and Transition 01 to Transition 04
    checks: ['nmt-*-from-*', 'nmt-*-serves-*', 'nmt-boot-up-*', 'nmt-reset-*-reloads-communication', heartbeat-ends-at-reset, heartbeat-shows-state]

  - kind: standard
    evidence: §7.2.7 has an EMCY report an error inside the device
    checks: [bus-unprovoked-emcy]
  - kind: standard
    evidence: §7.2.7.1 has the error reset with a clear register sent when all errors are repaired
    checks: [emcy-error-lasts, heartbeat-consumer-error-lasts]
  - kind: standard
    evidence: §7.5.2.37 has the sub-index reserved and not implemented
    only: [eds]
    checks: [pdo-reserved-sub-index]
  - kind: practice
    evidence: CiA 301 V4.2 §7.5.2.37 has the sub-index reserved, but devices to earlier versions have a compatibility entry there
    checks: [pdo-reserved-sub-index]
  - kind: standard
    evidence: §7.3.2 has a node boot by itself after a reset, and then serve SDO
    checks: [bus-hangs, bus-crashes]
  - kind: standard
    evidence: §7.5.2.2 has the generic bit set at any error
    checks: [emcy-register-set]
  - kind: standard
    evidence: §7.5.2.17 has bit 31 of 1014h mean that there is no EMCY
    checks: [emcy-switched-off]
  - kind: standard
    evidence: §7.5.2.17 has 1014h give the identifier of the EMCY
    checks: [emcy-cob-id-changed]
  - kind: standard
    evidence: §7.2.8.2.2 starts guarding with the first request
    checks: [guarding-life-waits-for-first]
  - kind: standard
    evidence: §7.2.8.3.2.2 has the heartbeat take the place of guarding
    checks: [guarding-silent-with-heartbeat]
  - kind: standard
    evidence: §7.3.5 keeps these identifiers from every configurable service
    checks: [pdo-cob-id-restricted]
  - kind: standard
    evidence: §7.5.2.37 forbids a change while the PDO exists
    checks: [pdo-inhibit-time-locked]
  - kind: standard
    evidence: the start of an SDO download has a bit for a size that is not stated
    checks: ['sdo-unsized-*', sdo-segmented-write-unsized]

  - kind: stacks
    evidence: both pass this check
    checks:
      - 'nmt-broadcast-*'
      - 'nmt-other-node-*'
      - nmt-unknown-command
      - nmt-short-frame
      - nmt-extended-frame
      - nmt-ready-at-boot-up
      - nmt-sdo-returns-after-stop
      - nmt-state-change-keeps-settings
      - 'sdo-write-missing-*'
      - sdo-refused-write-has-no-effect
      - sdo-abort-names-object
      - 'sdo-client-abort-*'
      - sdo-short-frame
      - sdo-empty-frame
      - sdo-remote-frame
      - sdo-block-write-bad-crc
      - 'sdo-*-ignores-padding'
      - sdo-write-when-operational
      - sdo-one-reply
      - sdo-back-to-back
      - sdo-other-node
      - 'sdo-abandoned-*'
      - sdo-reset-ends-transfer
      - sdo-restarted-read
      - 'sdo-stray-*'
      - 'sdo-segmented-write-to*'
      - od-settings-independent
      - od-highest-sub-index
      - od-no-sub-index-past-the-end
      - od-identity-stable
      - od-texts-visible
      - od-texts-end-at-zero
      - sdo-structure-sub-index
      - sdo-segmented-write-one-reply
      - pdo-sync-counter-reserved
      - pdo-invalid-is-silent
      - pdo-valid-again
      - pdo-cob-id-changed
      - pdo-length
      - pdo-rtr-not-supported
      - pdo-sync-every-nth
      - pdo-sync-longest-cycle
      - pdo-sync-needs-sync
      - pdo-sync-ignores-timer
      - pdo-sync-second-tpdo
      - pdo-sync-counters-independent
      - 'pdo-sync-*cob-id-*'
      - pdo-acyclic-sync-quiet
      - 'pdo-event-*'
      - pdo-inhibit-time-unit
      - heartbeat-frame
      - heartbeat-no-toggle
      - heartbeat-starts-at-once
      - heartbeat-under-load
      - heartbeat-consumer-satisfied
      - heartbeat-consumer-other-node
      - heartbeat-consumer-off
      - emcy-quiet-at-rest
      - emcy-frame
      - emcy-once-per-event
      - emcy-second-event
      - emcy-carries-register
      - emcy-history-outlasts-error
      - emcy-history-cleared
      - emcy-history-count-refused
      - emcy-history-bounded
      - emcy-in-pre-operational
      - emcy-not-in-stopped
      - 'lss-switch-*'
      - 'lss-waiting-*'
      - 'lss-inquire-*'
      - 'lss-selective*'
      - lss-when-stopped
      - lss-unused-bytes-zero
      - lss-unknown-service
      - lss-identify-unconfigured
      - lss-fastscan
      - lss-node-id
      - lss-node-id-pending
      - lss-node-id-moves-cob-ids
      - lss-node-id-invalid
  - kind: stacks
    evidence: CANopenNode refuses it in any state, and Lely while it is operational
    checks: [pdo-cob-id-locked, pdo-reserved-types]
  - kind: stacks
    evidence: the shortest gaps of both were within 2 % of the inhibit time
    checks: [pdo-inhibit-time]
  - kind: stacks
    evidence: the sources of both do so
    checks: [guarding-first-toggle, 'guarding-toggle-*', guarding-life-off, nmt-reset-communication-keeps-application, 'lss-bit-rate-*invalid', lss-bit-rate-pending, lss-bit-rate-activation, lss-bit-rates-applied]
  - kind: stacks
    evidence: both have this form and order of frames
    checks: [bus-malformed-frames, bus-unasked-frames, bus-frames-in-wrong-state]

  - kind: limit
    evidence: each figure says whether its limit is yours, the manual's or tiltbench's own
    checks: ['accuracy-*', 'latency-*', filter-step-response, filter-trade-off, filter-keeps-static-value, storage-store-time, od-undocumented-objects, od-firmware-version, bus-losses, bus-unexplained-failures]
  - kind: manual
    evidence: the sections that are cited
  - kind: manuals
    evidence: SICK TMS/TMM §9.7.3, Kübler IN88 §7, POSITAL TILTIX ACS §11.43 to §11.53 and SIKO IK360 §8.25 to §8.35
    checks: ['profile-*', od-device-type-profile, pdo-agrees-with-sdo, pdo-carries-preset, pdo-each-resolution, pdo-each-inverted, 'pdo-*-fresh-data', 'storage-preset-*']
  - kind: manuals
    evidence: SICK TMS/TMM §9.7.1.4, POSITAL TILTIX ACS §11.10 and POSITAL AGS §4.9
    checks: [storage-stored-timer-runs, storage-stored-resolution-acts, storage-stored-inversion-acts, storage-store-outlasts-power, storage-store-is-a-snapshot, nmt-power-cycle-drops-unsaved, 'nmt-reset-node-reloads-*']

  # Where this sensor's manual is silent, or it has none
  - kind: practice
    evidence: a sensor's error codes, their order in 1003h and their pace are the maker's choice, unless its manual fixes them
    checks: ['emcy-code-*', emcy-history-information, emcy-history-order, emcy-inhibit-time]
  - kind: practice
    evidence: this sensor's manual does not say which state follows an error
    checks: [guarding-life-pre-operational, guarding-life-no-change, guarding-life-stopped, heartbeat-consumer-no-change, heartbeat-consumer-stopped]
  - kind: practice
    evidence: a node without a manual may start by itself
    checks: [nmt-waits-after-boot-up, nmt-pre-operational-at-power-on]
  - kind: practice
    evidence: this sensor's manual does not describe its filter in this detail
    checks: ['filter-critically-damped-*', 'filter-butterworth-*', 'filter-moving-average-*', filter-recursive-scales, filter-reduces-noise, filter-off-is-fast, filter-lateral, filter-in-pdo, storage-stored-filter-acts]
  - kind: practice
    evidence: this sensor's manual does not describe this way to trigger a PDO
    checks: [pdo-each-change, pdo-each-sync-after-change, 'pdo-on-change*', pdo-acyclic-sync-on-change, pdo-inhibit-time-on-change, pdo-rtr-only-ignores-sync, 'pdo-sync-rtr-*', pdo-rtr-forbidden-by-cob-id]
  - kind: practice
    evidence: this sensor's manual does not describe this part of storing and restoring
    checks: [storage-store-application, storage-store-manufacturer, storage-store-capability, storage-restore-application, storage-restore-manufacturer, storage-restore-waits-for-reset, storage-restore-lasts, 'storage-save-and-reset-*']
  - kind: practice
    evidence: this sensor's manual does not describe this LSS service
    checks: [lss-absent, lss-store, lss-node-id-unsaved, lss-bit-rates-accepted, lss-bit-rate-stored, lss-identify-in-range, lss-identify-out-of-range]
  - kind: practice
    evidence: objects for the node-ID and the bit rate are the maker's own, and this sensor's manual does not describe them
    checks: ['bus-node-id-*', 'bus-bit-rate-object*', bus-settings-outlast-power, bus-objects-show-settings]
  - kind: practice
    evidence: this sensor's manual promises neither these values nor a serial number
    checks: [od-limits-accepted, od-listed-values-accepted, od-serial-number-set]
