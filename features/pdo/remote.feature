@pdo @cia301
Feature: TPDOs on request

  @id:pdo-rtr @catches:rtr-ignored
  Scenario: A polled TPDO answers a remote request
    Given a TPDO that is polled
    And I start the sensor
    When I request the TPDO
    Then the TPDO is sent 1 time

  @id:pdo-rtr-fresh-data @catches:rtr-sends-old-data
  Scenario: A polled TPDO carries the present angle
    Given a TPDO that is polled
    And I start the sensor
    And I request the TPDO
    And the table moves to 3°
    When I request the TPDO
    Then the TPDO carries 3° for the longitudinal axis

  @id:pdo-rtr-only-ignores-sync @catches:sync-triggers-every-type
  Scenario: Type 253 does not answer SYNC
    Given a TPDO of transmission type 253
    And I start the sensor
    When I send 3 SYNCs
    Then no TPDO has come

  @id:pdo-rtr-needs-operational @catches:pdo-sent-when-pre-operational
  Scenario: A pre-operational sensor ignores a remote request
    Given a TPDO that is polled
    And the sensor is pre-operational
    When I request the TPDO
    Then no TPDO has come

  @id:pdo-sync-rtr-waits-for-request @catches:sync-triggers-every-type
  Scenario: Type 252 is sent on request, not on SYNC
    Given a TPDO of transmission type 252
    And I start the sensor
    When I send 2 SYNCs
    Then no TPDO has come
    When I request the TPDO
    Then the TPDO is sent 1 time

  @id:pdo-sync-rtr-holds-sample @catches:type-252-not-latched
  Scenario: Type 252 carries the angle at the last SYNC
    Given a TPDO of transmission type 252
    And the table is at 1°
    And I start the sensor
    And I send 1 SYNC
    And the table moves to 4°
    When I request the TPDO
    Then the TPDO carries 1° for the longitudinal axis

  @id:pdo-rtr-not-supported @catches:rtr-answered-against-manual
  Scenario: A sensor without RTR leaves a remote request unanswered
    Given the sensor does not support remote requests
    And a TPDO of transmission type 1
    And I start the sensor
    When I request the TPDO
    Then no TPDO has come

  @id:pdo-rtr-forbidden-by-cob-id @catches:rtr-bit-ignored
  Scenario: Bit 30 of the COB-ID forbids remote requests
    Given the sensor supports remote requests
    And a TPDO of transmission type 1
    And its COB-ID forbids remote requests
    And I start the sensor
    When I request the TPDO
    Then no TPDO has come
