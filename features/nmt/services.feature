@nmt @cia301
Feature: What each NMT state serves

  @id:nmt-operational-serves-sdo @catches:sdo-silent-when-operational
  Scenario: An operational sensor answers SDO requests
    Given the sensor is operational
    Then the sensor still answers

  @id:nmt-stopped-serves-no-sdo @catches:sdo-served-when-stopped
  Scenario: A stopped sensor ignores SDO requests
    Given the sensor is stopped
    When I send the SDO request "40 00 10 00 00 00 00 00"
    Then there is no SDO reply, unless the manual also promises SDO in the stopped state

  @id:nmt-sdo-returns-after-stop @catches:sdo-dead-after-stop
  Scenario: SDO works again once the sensor has left the stopped state
    Given the sensor is stopped
    When I send the NMT command enter pre-operational
    Then the sensor still answers

  @id:nmt-pre-operational-no-sync-pdo @catches:pdo-sent-when-pre-operational
  Scenario: A pre-operational sensor does not answer SYNC
    Given a TPDO of transmission type 1
    And the sensor is pre-operational
    When I send 3 SYNCs
    Then no TPDO has come

  @id:nmt-pre-operational-no-timer-pdo @catches:pdo-sent-when-pre-operational
  Scenario: A pre-operational sensor sends no timed PDO
    Given a TPDO on a timer of 50 ms
    And the sensor is pre-operational
    When I wait 300 ms
    Then no TPDO has come

  @id:nmt-stopped-no-pdo @catches:pdo-sent-when-stopped
  Scenario: A stopped sensor sends no PDO
    Given a TPDO of transmission type 1
    And the sensor is operational
    When I send the NMT command stop
    And I send 3 SYNCs
    Then no TPDO has come

  @id:nmt-state-change-keeps-settings @catches:stop-reloads-settings
  Scenario: Starting and stopping keep unsaved settings
    Given I change every setting
    When I send the NMT command start
    And I send the NMT command stop
    And I send the NMT command enter pre-operational
    Then every setting keeps its new value
