# The checks that test a service on which other checks rely. When a check fails, its prerequisites are run too, selected
# or not, and the first of them that fails blocks it. A prerequisite is blocked only by those above it.
#   tests:    the services that it tests. lab/services.ts lists them, and says how tiltbench sees that a check uses one.
#   neededBy: the checks that rely on it as a whole. * stands for any text.
prerequisites:
  # Reading, writing, and seeing the state
  - { check: sdo-expedited-write, tests: [write confirmation] }
  - { check: sdo-one-reply, neededBy: ['sdo-*', heartbeat-under-load] }
  - { check: sdo-unsized-write, tests: [unsized write] }
  - { check: sdo-segmented-read, tests: [segmented read], neededBy: ['sdo-*-read', 'sdo-block-read*', sdo-client-abort-ends-read] }
  - { check: sdo-block-request-answered, tests: [block read] }
  - { check: sdo-stray-read-segment, neededBy: [sdo-stray-write-segment, 'sdo-client-abort-ends-*', sdo-reset-ends-transfer] }
  - { check: od-settings-writable, neededBy: [storage-stamp-stored] }
  - { check: heartbeat-frame, tests: [state frame] }
  - { check: heartbeat-shows-state, tests: [pre-operational state] }

  # NMT
  - { check: nmt-start-from-pre-operational, tests: [start], neededBy: ['cold-start-*'] }
  - check: nmt-start-from-operational
    neededBy: ['emcy-*', sick-status-register, 'sick-history-*', sick-error-keeps-state, heartbeat-shows-state]
  - { check: nmt-operational-serves-sdo, tests: [start] }
  - { check: sdo-write-when-operational, tests: [start] }
  - { check: nmt-stop-from-operational, tests: [stop] }
  - { check: nmt-stop-from-pre-operational, tests: [stop] }
  - { check: nmt-pre-operational-from-operational, tests: [enter pre-operational] }
  - { check: nmt-reset-node-from-pre-operational, tests: [reset node] }
  - { check: nmt-waits-after-boot-up, tests: [state after boot-up] }
  - { check: nmt-ready-at-boot-up, tests: [restart] }
  - { check: nmt-reset-communication-from-pre-operational, tests: [reset communication] }
  - check: nmt-pre-operational-from-stopped
    neededBy: [nmt-stop-from-stopped, nmt-sdo-returns-after-stop, nmt-state-change-keeps-settings, pdo-event-timer-resumes]
  - { check: nmt-broadcast-start, tests: [broadcast reset] }

  # Error control and emergencies
  - { check: heartbeat-period, tests: [heartbeat period] }
  - check: heartbeat-off
    tests: [heartbeat off]
    neededBy: [od-settings-independent, storage-store-application, storage-store-manufacturer]
  - { check: guarding-reply, tests: [guarding] }
  - { check: guarding-toggle, tests: [guarding toggle] }
  - { check: guarding-first-toggle, neededBy: [guarding-toggle-reset] }
  - { check: guarding-returns-after-heartbeat, neededBy: ['guarding-*'] }
  - { check: emcy-quiet-at-rest, neededBy: ['emcy-*', 'guarding-*', 'heartbeat-consumer-*', 'sick-emcy-*', 'sick-history-*'] }
  - { check: od-error-register-clear, tests: [error register] }
  - { check: emcy-code-sensor-x, tests: [sensor error] }
  - { check: emcy-frame, neededBy: ['emcy-*', 'sick-emcy-*', 'sick-history-*'] }
  - { check: heartbeat-consumer-off, neededBy: [heartbeat-consumer-waits-for-first] }
  - { check: emcy-error-lasts, neededBy: [heartbeat-consumer-error-lasts, 'emcy-reset*', 'emcy-register-*', emcy-carries-register, emcy-history-records, emcy-inhibit-time] }
  - { check: emcy-reset, tests: [error reset] }
  - { check: emcy-register-set, tests: [error register] }
  - { check: emcy-second-event, neededBy: ['emcy-*', 'sick-history-*', 'guarding-life-*', 'heartbeat-consumer-*'] }
  - { check: emcy-register-cleared, tests: [error register] }
  - { check: emcy-history-records, neededBy: ['emcy-history-*', 'sick-history-*'] }

  # A sensor that checks no write of a PDO's settings, or of a COB-ID, has one fault
  - check: pdo-cob-id-locked
    neededBy: [pdo-cob-id-restricted, pdo-inhibit-time-locked, pdo-reserved-types, pdo-remap-while-valid, pdo-remap-count-open, pdo-remap-not-mappable]
  - check: pdo-remap-not-mappable
    neededBy: [pdo-remap-missing-object, pdo-remap-count-too-high]
  - { check: emcy-cob-id-changed, neededBy: [emcy-cob-id-restricted, emcy-switched-off] }
  - { check: nmt-reset-communication-reloads-communication, neededBy: [heartbeat-ends-at-reset] }
  - { check: emcy-cob-id-restricted, neededBy: [sync-cob-id-restricted, pdo-cob-id-restricted] }

  # PDOs
  - { check: pdo-sync-every, tests: [SYNC], neededBy: ['cold-start-*'] }
  - { check: pdo-sync-needs-sync, tests: [absent PDO] }
  - { check: pdo-sync-cob-id-changed, tests: [SYNC identifier] }
  - check: pdo-event-timer
    neededBy: ['pdo-event-timer-*', uptime-timers, 'cold-start-*', pdo-each-timer, kuebler-example-cyclic, pdo-inhibit-time-unit, latency-event-timer-jitter, tied-cyclic-timer-drives-pdo, acs-example-cyclic]
  - { check: pdo-rtr, tests: [remote request] }
  - { check: profile-lateral-follows-tilt, tests: [lateral axis] }
  - check: profile-slope-follows-tilt
    tests: [angle]
    neededBy: ['profile-*', 'filter-*', 'acs-*', 'tied-preset*', tied-quadrants, 'kuebler-raw-*', 'pdo-on-change*', 'sick-change-*', 'ags-example-*']
  - { check: profile-slope-negative, tests: [angle] }

  # CiA 410
  - { check: profile-resolution, tests: [resolution] }
  - { check: profile-inversion, tests: [inversion], neededBy: [profile-combinations] }
  - check: profile-preset
    tests: [preset]
    neededBy: ['tied-preset*', 'profile-offset*', 'profile-differential*', profile-inversion-with-offset]
  - { check: profile-preset-lateral, tests: [lateral preset], neededBy: [tied-preset-lateral, acs-lateral-32-bit] }
  - { check: profile-preset-shifts, tests: [preset] }
  - { check: profile-preset-exact, tests: [exact angle] }
  - { check: tied-preset, neededBy: ['profile-preset-out-of-range*'] }
  - { check: profile-differential, tests: [differential offset] }
  - { check: profile-differential-lateral, tests: [lateral differential offset] }
  - { check: profile-zero-point-off, neededBy: [profile-combinations] }
  - { check: profile-offset-computed, neededBy: [profile-combinations] }

  # What a PDO carries
  - { check: od-mappings-name-objects, tests: [PDO content] }
  - { check: pdo-length, tests: [PDO against SDO] }
  - { check: pdo-agrees-with-sdo, tests: [PDO content] }
  - { check: pdo-carries-preset, tests: [PDO against SDO] }
  - { check: pdo-each-as-delivered, tests: [PDO against SDO], neededBy: ['cold-start-*'] }
  - { check: cold-start-pdo, neededBy: [cold-start-angle] }
  - { check: pdo-each-sync, neededBy: [pdo-each-request-after-sync, pdo-each-sync-after-change] }
  - { check: pdo-on-change, tests: [PDO on change] }
  - { check: pdo-on-change-quiet, neededBy: ['sick-change-*'] }
  - { check: tied-cyclic-timer, neededBy: [acs-event-timer-wins-at-boot] }

  # Storage and bus settings
  - check: nmt-reset-node-reloads-communication
    neededBy: &oneGroup [storage-store-communication, storage-store-application, storage-store-manufacturer, storage-store-is-a-snapshot]
  - { check: nmt-reset-node-reloads-application, neededBy: *oneGroup }
  - { check: storage-store-all, tests: [store] }
  - { check: storage-restore-all, tests: [restore] }
  - { check: lss-switch-global, tests: [LSS] }
  - { check: lss-inquire-node-id, tests: [LSS inquiry of the node-ID] }
  - { check: lss-node-id, tests: [LSS node-ID] }
  - { check: bus-node-id-object-pending, tests: [node-ID object] }
  - { check: bus-node-id-object, tests: [node-ID object], neededBy: [printed-node-id, ags-example-node-id, kuebler-example-bus-settings] }
  - check: bus-bit-rate-object
    neededBy: [bus-bit-rate-object-codes, bus-settings-outlast-power, printed-bit-rate, ags-example-bit-rate, kuebler-example-bus-settings]
  - { check: storage-preset-outlasts-power, neededBy: [printed-preset, storage-save-and-reset-preset] }
  - { check: storage-store-identifiers, neededBy: [storage-save-and-reset-identifiers] }
  - check: storage-save-and-reset-stores
    neededBy: [storage-save-and-reset-identifiers, storage-save-and-reset-preset, printed-bit-rate, ags-example-node-id, ags-example-bit-rate]
