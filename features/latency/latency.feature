@latency
Feature: Latency
  No manual gives limits for these, so only tiltbench's gross ones apply unless you set some. A 99th percentile needs
  500 samples.

  @id:latency-sdo @acceptance @catches:sdo-delay
  Scenario: The SDO round trip is measured
    Then the time from an SDO request to its reply is measured 600 times

  @id:latency-sync @catches:pdo-delay
  Scenario: The time from SYNC to PDO is measured
    Given a TPDO of transmission type 1
    And I start the sensor
    Then the time from SYNC to the TPDO is measured 600 times

  @id:latency-rtr @catches:pdo-delay
  Scenario: The time from a remote request to the PDO is measured
    Given a TPDO that is polled
    And I start the sensor
    Then the time from a remote request to the TPDO is measured 600 times

  @id:latency-boot @catches:boot-slow
  Scenario: The sensor boots in time
    Then the time from Reset Node to the boot-up message is measured 5 times

  @id:latency-event-timer-jitter @catches:event-timer-jitter
  Scenario: The jitter of the event timer is measured
    Given a TPDO on a timer of 50 ms
    And I start the sensor
    Then the jitter of the TPDO is measured over 100 periods of 50 ms

  @id:latency-heartbeat-jitter @catches:heartbeat-jitter
  Scenario: The jitter of the heartbeat is measured
    When I write 50 to 1017h
    Then the jitter of the heartbeat is measured over 100 periods of 50 ms

  @id:latency-motion @acceptance @catches:output-delay
  Scenario: The lag behind a moving table is measured
    The limit is twice the delay that the filter's settings explain, plus 100 ms.

    When the table ramps up and down at two speeds
    Then the figure "latency.motion" is within its limit
