# The checks that own a behaviour which others rely on. When a check fails, the owners of what it used are run too,
# selected or not, and the first of them that fails blocks it. An owner is blocked only by those above it.
#   after:  relied on once one of these steps has been reached
#   in:     relied on only by these steps, so it counts where one of them is the step that failed
#   checks: relied on by these checks as a whole
# * stands for any text.
owners:
  # Reading, writing, and seeing the state
  - check: sdo-expedited-write
    in: ['the SDO reply is "60*']
  - check: sdo-one-reply
    checks: ['sdo-*', heartbeat-under-load]
  - check: sdo-unsized-write
    after: ['* without stating the size', '* without a stated size*']
    checks: ['printed-*', 'ags-example-*', 'kuebler-example-*', kuebler-cut-off-examples, acs-example-remapping-stored]
  - check: sdo-segmented-read
    after: ['a text of at least *']
    in: ['100Ah matches *']
  - check: heartbeat-frame
    in: ['the sensor is *operational', the sensor is stopped, 'the sensor reports *', 'it waits in *', '*heartbeat*', '*guarding repl*', 'I poll *', '*boot-up*']
  - check: heartbeat-shows-state
    in: [the sensor is pre-operational]

  # NMT
  - check: nmt-start-from-pre-operational
    after: &started [the sensor is operational, I start the sensor, '*NMT command start*', '*error* occur*', '*fails', '*overruns', the sensor overheats, '*is passed', 'EMCY is *', '*in every TPDO*', 'each TPDO*', 'the TPDO can be sent by *', '*by PDO*', 'I watch the PDO*']
  - check: nmt-start-from-operational
    checks: ['emcy-*', sick-status-register, 'sick-history-*', sick-error-keeps-state, heartbeat-shows-state]
  - check: nmt-operational-serves-sdo
    after: *started
  - check: sdo-write-when-operational
    after: *started
  - check: nmt-stop-from-operational
    after: [the sensor is stopped, '*NMT command stop*', '*while the sensor is stopped']
  - check: nmt-stop-from-pre-operational
    after: [the sensor is stopped]
  - check: nmt-pre-operational-from-operational
    after: ['*NMT command enter pre-operational*', '*while the sensor is pre-operational']
  - check: nmt-reset-node-from-pre-operational
    after: ['I reset the node*', '* or reset the node *', '*NMT command reset node*', '*from Reset Node*', the restored defaults take effect]
  - check: nmt-waits-after-boot-up
    in: ['it waits in *']
  - check: nmt-ready-at-boot-up
    after: ['I reset *', 'I cycle the power*']
  - check: nmt-reset-communication-from-pre-operational
    after: ['I reset communication*', '*NMT command reset communication*']
  - check: nmt-pre-operational-from-stopped
    checks: [nmt-stop-from-stopped, nmt-sdo-returns-after-stop, nmt-state-change-keeps-settings, pdo-event-timer-resumes]
  - check: nmt-broadcast-start
    after: ['*NMT command reset * to all nodes']

  # Error control and emergencies
  - check: heartbeat-period
    in: ['the heartbeat comes every *']
  - check: heartbeat-off
    after: [I write 0 to 1017h]
    checks: [od-settings-independent, storage-store-application, storage-store-manufacturer]
  - check: guarding-reply
    after: ['I poll the sensor*']
  - check: guarding-toggle
    in: ['the guarding replies are *', the toggle bit alternates]
  - check: emcy-quiet-at-rest
    checks: ['emcy-*', 'guarding-*', 'heartbeat-consumer-*', 'sick-emcy-*', 'sick-history-*']
  - check: emcy-code-sensor-x
    after: ['an error occurs*', two different errors occur in turn, the longitudinal sensor fails, 'EMCY is *', 'the EMCY inhibit time*']
  - check: emcy-frame
    checks: ['emcy-*', 'sick-emcy-*', 'sick-history-*']
  - check: emcy-reset
    in: ['*error reset*', 'the EMCY inhibit time*', 'I receive the frame "080+NN#00 00*']
  - check: emcy-register-set
    in: ['1001h *', 'the EMCY still shows an error', 'I receive the frame "080*']
  - check: emcy-second-event
    checks: [emcy-history-bounded, sick-history-holds-five, emcy-cob-id-changed, emcy-in-pre-operational]
  - check: emcy-history-records
    checks: ['emcy-history-*', 'sick-history-*']

  # PDOs
  - check: pdo-sync-every
    after: ['I send * SYNC*', 'I send SYNCs *', '*from SYNC to the TPDO*', '* sent by SYNC*', '* after SYNC, *', 'each TPDO, with *']
  - check: pdo-sync-needs-sync
    in: [the TPDO is not sent]
  - check: pdo-event-timer
    checks: ['pdo-event-timer-*', pdo-each-timer, kuebler-example-cyclic, pdo-inhibit-time-unit, latency-event-timer-jitter, tied-cyclic-timer-drives-pdo, acs-example-cyclic]
  - check: pdo-rtr
    after: [I request the TPDO, '* sent by a remote request*', '*remote request to the TPDO*']
  - check: profile-lateral-follows-tilt
    after: ['the table tilts the lateral axis *', 'the lateral axis *']
  - check: profile-slope-follows-tilt
    in: &angles ['* axis reads *', '*slope counts *', '* carries *° for the *', '* follows the table to within *', 'it reads *', '* stays within its range *', '* offset is *°']
    checks: ['profile-*', 'filter-*', 'acs-*', 'tied-preset*', tied-quadrants, 'kuebler-raw-*', 'pdo-on-change*', 'sick-change-*', 'ags-example-*']
  - check: profile-slope-negative
    in: *angles

  # CiA 410
  - check: profile-resolution
    after: ['I set the resolution *']
    checks: [profile-combinations]
  - check: profile-inversion
    after: ['inversion is on*']
    checks: [profile-combinations]
  - check: profile-preset
    after: &presets ['I preset *', 'I write the angle *', 'presets of *', '* drawn combinations *', '* change of angle, *']
    checks: ['tied-preset*', 'profile-offset*', 'profile-differential*', profile-inversion-with-offset]
  - check: profile-preset-lateral
    after: ['I preset the lateral *', 'presets of the lateral *', 'the lateral axis follows the formula *']
    checks: [tied-preset-lateral, acs-lateral-32-bit]
  - check: profile-preset-shifts
    after: *presets
  - check: profile-preset-exact
    in: ['* reads exactly *', '* is exactly *', '* drawn combinations *']
  - check: tied-preset
    checks: ['profile-preset-out-of-range*']
  - check: profile-differential
    after: ['*differential offset to *', 'I write the angle * to 6114h', '* drawn combinations *']
  - check: profile-differential-lateral
    after: ['*lateral differential offset to *', 'the lateral axis follows the formula *']
  - check: profile-zero-point-off
    checks: [profile-combinations]
  - check: profile-offset-computed
    checks: [profile-combinations]

  # What a PDO carries
  - check: od-mappings-name-objects
    in: &carried ['the TPDO carries *', '* carries what SDO reads']
  - check: pdo-length
    in: ['* carries what SDO reads']
  - check: pdo-agrees-with-sdo
    in: *carried
  - check: pdo-carries-preset
    in: ['* carries what SDO reads']
  - check: pdo-each-as-delivered
    in: ['* carries what SDO reads']
  - check: pdo-each-sync
    checks: [pdo-each-request-after-sync, pdo-each-sync-after-change]
  - check: pdo-on-change
    after: [a TPDO that is sent on change, '* sent by a change of angle, *']
  - check: pdo-on-change-quiet
    checks: ['sick-change-*']
  - check: tied-cyclic-timer
    checks: [acs-event-timer-wins-at-boot]

  # Storage and bus settings
  - check: nmt-reset-node-reloads-communication
    checks: &oneGroup [storage-store-communication, storage-store-application, storage-store-manufacturer, storage-store-is-a-snapshot]
  - check: nmt-reset-node-reloads-application
    checks: *oneGroup
  - check: storage-store-all
    after: ['I write "save" *', I change and store every setting, 'I cycle the power, or reset *']
  - check: storage-restore-all
    after: ['I write "load" *']
  - check: lss-switch-global
    after: ['*LSS*', '*selective switching', '*identify ranges']
  - check: lss-inquire-node-id
    in: ['the LSS reply is "5E NN*']
  - check: bus-node-id-object
    after: ['I write the node-ID *']
    checks: [printed-node-id, ags-example-node-id, kuebler-example-bus-settings]
  - check: bus-bit-rate-object
    checks: [bus-bit-rate-object-codes, bus-settings-outlast-power, printed-bit-rate, ags-example-bit-rate, kuebler-example-bus-settings]
  - check: storage-preset-outlasts-power
    checks: [printed-preset, storage-save-and-reset-preset]
  - check: storage-store-identifiers
    checks: [storage-save-and-reset-identifiers]
  - check: storage-save-and-reset-stores
    checks: [storage-save-and-reset-identifiers, storage-save-and-reset-preset, printed-bit-rate, ags-example-node-id, ags-example-bit-rate]
