@nmt @cia301
Feature: NMT transitions
  Each command is tried from each state. The state is read from the heartbeat, or by guarding.

  @id:nmt-start-from-pre-operational @acceptance @catches:nmt-ignores-start @catches:error-blocks-start
  Scenario: Start takes a pre-operational sensor to operational
    Given the sensor is pre-operational
    When I send the NMT command start
    Then the sensor reports operational
    And no boot-up message has come

  @id:nmt-stop-from-pre-operational @catches:nmt-stop-needs-operational
  Scenario: Stop takes a pre-operational sensor to stopped
    Given the sensor is pre-operational
    When I send the NMT command stop
    Then the sensor reports stopped
    And no boot-up message has come

  @id:nmt-pre-operational-from-pre-operational @catches:nmt-repeated-command-restarts
  Scenario: Enter Pre-operational leaves a pre-operational sensor as it is
    Given the sensor is pre-operational
    When I send the NMT command enter pre-operational
    Then the sensor reports pre-operational
    And no boot-up message has come

  @id:nmt-reset-node-from-pre-operational @catches:nmt-ignores-reset-node
  Scenario: Reset Node restarts a pre-operational sensor
    Given the sensor is pre-operational
    When I reset the node
    Then it sends a boot-up message

  @id:nmt-reset-communication-from-pre-operational @catches:nmt-ignores-reset-communication
  Scenario: Reset Communication restarts a pre-operational sensor
    Given the sensor is pre-operational
    When I reset communication
    Then it sends a boot-up message
    And it waits in pre-operational, unless it has no manual and starts by itself

  @id:nmt-start-from-operational @catches:nmt-repeated-command-restarts
  Scenario: Start leaves an operational sensor as it is
    Given the sensor is operational
    When I send the NMT command start
    Then the sensor reports operational
    And no boot-up message has come

  @id:nmt-stop-from-operational @catches:nmt-ignores-stop
  Scenario: Stop takes an operational sensor to stopped
    Given the sensor is operational
    When I send the NMT command stop
    Then the sensor reports stopped
    And no boot-up message has come

  @id:nmt-pre-operational-from-operational @catches:nmt-ignores-pre-operational
  Scenario: Enter Pre-operational takes an operational sensor to pre-operational
    Given the sensor is operational
    When I send the NMT command enter pre-operational
    Then the sensor reports pre-operational
    And no boot-up message has come

  @id:nmt-reset-node-from-operational @catches:nmt-reset-resumes-operation
  Scenario: Reset Node restarts an operational sensor
    Given the sensor is operational
    When I reset the node
    Then it sends a boot-up message
    And it waits in pre-operational, unless it has no manual and starts by itself

  @id:nmt-reset-communication-from-operational @catches:nmt-reset-resumes-operation
  Scenario: Reset Communication restarts an operational sensor
    Given the sensor is operational
    When I reset communication
    Then it sends a boot-up message
    And it waits in pre-operational, unless it has no manual and starts by itself

  @id:nmt-start-from-stopped @catches:nmt-stopped-is-final
  Scenario: Start takes a stopped sensor to operational
    Given the sensor is stopped
    When I send the NMT command start
    Then the sensor reports operational
    And no boot-up message has come

  @id:nmt-stop-from-stopped @catches:nmt-repeated-command-restarts
  Scenario: Stop leaves a stopped sensor as it is
    Given the sensor is stopped
    When I send the NMT command stop
    Then the sensor reports stopped
    And no boot-up message has come

  @id:nmt-pre-operational-from-stopped @catches:nmt-stopped-is-final
  Scenario: Enter Pre-operational takes a stopped sensor to pre-operational
    Given the sensor is stopped
    When I send the NMT command enter pre-operational
    Then the sensor reports pre-operational
    And no boot-up message has come

  @id:nmt-reset-node-from-stopped @catches:nmt-stopped-is-final
  Scenario: Reset Node restarts a stopped sensor
    Given the sensor is stopped
    When I reset the node
    Then it sends a boot-up message
    And it waits in pre-operational, unless it has no manual and starts by itself

  @id:nmt-reset-communication-from-stopped @catches:nmt-stopped-is-final
  Scenario: Reset Communication restarts a stopped sensor
    Given the sensor is stopped
    When I reset communication
    Then it sends a boot-up message
    And it waits in pre-operational, unless it has no manual and starts by itself
