@pdo @cia301
Feature: Timed and event-driven TPDOs
  No manual gives a tolerance for a timer, so tiltbench's own applies.

  @id:pdo-event-timer @catches:event-timer-slow @catches:event-timer-drops-frames
  Scenario: The event timer sets the period
    Given a TPDO on a timer of 100 ms
    And I start the sensor
    Then the TPDO comes every 100 ms, over 15 periods

  @id:pdo-event-timer-long @catches:event-timer-eight-bits
  Scenario: A long event timer is kept
    Given a TPDO on a timer of 1000 ms
    And I start the sensor
    Then the TPDO comes every 1000 ms, over 4 periods

  @id:pdo-event-timer-short @acceptance @catches:event-timer-coarse-tick
  Scenario: A short event timer is kept
    Given a TPDO on a timer of 25 ms
    And I start the sensor
    Then the TPDO comes every 25 ms, over 24 periods

  @id:pdo-event-timer-fastest @catches:no-cycle-under-20-ms @catches:timer-ticks-in-2-ms
  Scenario: The shortest promised timer is kept
    Then each TPDO keeps the shortest timer that the manual promises and the bus can carry

  @id:pdo-event-timer-off @catches:event-timer-cannot-stop
  Scenario: An event timer of 0 ends the timed sending
    Given a TPDO on a timer of 50 ms
    And I start the sensor
    When its event timer is 0 ms
    # A frame that was already due may still come.
    And I wait 20 ms
    And I wait 500 ms
    Then the TPDO is not sent again with the same data

  @id:pdo-event-timer-changed @catches:event-timer-latched-at-start
  Scenario: A new event timer acts at once
    Given a TPDO on a timer of 200 ms
    And I start the sensor
    When its event timer is 80 ms
    Then the TPDO comes every 80 ms, over 15 periods

  @id:pdo-event-timer-ends-with-operation @catches:pdo-sent-when-pre-operational
  Scenario: Timed sending ends when the sensor leaves the operational state
    Given a TPDO on a timer of 50 ms
    And I start the sensor
    When I send the NMT command enter pre-operational
    And I wait 300 ms
    Then no TPDO has come

  @id:pdo-event-timer-resumes @catches:event-timer-lost-after-stop
  Scenario: Timed sending resumes after a stop and a start
    Given a TPDO on a timer of 60 ms
    And I start the sensor
    And I send the NMT command stop
    When I start the sensor
    Then the TPDO comes every 60 ms, over 15 periods

  @id:pdo-event-ignores-sync @catches:sync-triggers-every-type
  Scenario: An event-driven TPDO does not answer SYNC
    Given a TPDO on a timer of 60000 ms
    And I start the sensor
    When I send 5 SYNCs
    Then the TPDO is not sent again with the same data

  @id:pdo-inhibit-time @catches:inhibit-time-ignored @catches:inhibit-time-in-microseconds
  Scenario: The inhibit time holds back a faster timer
    Given a TPDO on a timer of 20 ms
    And its inhibit time is 1000 times 100 µs
    And I start the sensor
    When I wait 1500 ms
    Then the TPDOs are at least 100 ms apart

  @id:pdo-inhibit-time-unit @catches:inhibit-time-in-milliseconds
  Scenario: The inhibit time counts in 100 µs, so a slower timer is left alone
    Given a TPDO on a timer of 120 ms
    And its inhibit time is 500 times 100 µs
    And I start the sensor
    Then the TPDO comes every 120 ms, over 10 periods

  @id:pdo-inhibit-time-on-change @catches:inhibit-time-ignored
  Scenario: The inhibit time holds back a changing angle
    Given a TPDO that is sent on change
    And its inhibit time is 2000 times 100 µs
    And I start the sensor
    When the table moves to 20° at 10°/s
    Then the TPDOs are at least 200 ms apart

  @id:pdo-inhibit-time-locked @catches:inhibit-time-unlocked
  Scenario: The inhibit time cannot change while the TPDO is valid
    Given a TPDO on a timer of 100 ms
    And the TPDO can be switched off
    And I start the sensor
    When I try to set its inhibit time to 500
    Then it is refused

  @id:pdo-on-change @catches:change-not-sent @catches:change-threshold-doubled
  Scenario: A change of angle is sent
    Given a TPDO that is sent on change
    And I start the sensor
    # No multiple of the threshold, so that one twice as large cannot land on it.
    When the table moves to 3.8°
    Then the TPDO carries 3.8° for the longitudinal axis, within the change threshold

  @id:pdo-on-change-lateral @catches:lateral-change-not-sent
  Scenario: A change of the lateral angle alone is sent
    Given a TPDO that is sent on change
    And I start the sensor
    When the table tilts the lateral axis to 4°
    Then the TPDO carries 4° for the lateral axis, within the change threshold

  @id:pdo-on-change-quiet @catches:change-always-seen
  Scenario: Nothing is sent while nothing changes
    Given a TPDO that is sent on change
    And the readings are steady
    And I start the sensor
    When I wait 1000 ms
    Then the TPDO is not sent again with the same data

  @id:pdo-on-change-falling @catches:only-rising-change-sent
  Scenario: A falling angle is sent as a rising one is
    Given the sensor has a TPDO that is sent by a change of angle
    And the table is at 4°
    And a TPDO that is sent on change
    And I start the sensor
    When the table moves to 0°
    Then the TPDO carries 0° for the longitudinal axis, within the change threshold

  @id:pdo-on-change-needs-operational @catches:change-sent-when-pre-operational
  Scenario: Sending on change ends when the sensor leaves the operational state
    Given a TPDO that is sent on change
    And I start the sensor
    And I send the NMT command enter pre-operational
    When the table moves to 4°
    Then no TPDO has come

  @id:pdo-event-timer-beside-change @catches:change-stops-timer
  Scenario: The timer runs while the TPDO is set to be sent on change
    Given a TPDO that is sent on change
    And the readings are steady
    And its event timer is 100 ms
    And I start the sensor
    Then the TPDO comes every 100 ms between its changes, over 12 periods
