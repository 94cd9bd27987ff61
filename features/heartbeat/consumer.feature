@heartbeat @cia301
Feature: The heartbeat consumer
  The harness plays the watched node, on a node-ID that is free.

  Background:
    Given the sensor watches another node's heartbeat with a limit of 400 ms

  @id:heartbeat-consumer-emcy @catches:consumer-wrong-code
  Scenario: A lost heartbeat is reported with EMCY 8130h
    Given the sensor is operational
    When the watched node sends 3 heartbeats, 100 ms apart
    Then the loss is reported with its EMCY within 1000 ms

  @id:heartbeat-consumer-time @after-errors @catches:consumer-time-halved
  Scenario: The loss is noticed after the set time, not before
    Given the sensor is operational
    When the watched node sends 3 heartbeats, 100 ms apart
    Then the EMCY comes 400 ms after the last of them

  @id:heartbeat-consumer-satisfied @catches:consumer-not-rearmed
  Scenario: Heartbeats that come in time raise no error
    Given the sensor is operational
    When the watched node sends 10 heartbeats, 100 ms apart
    Then no EMCY has come
    And the sensor reports operational

  @id:heartbeat-consumer-waits-for-first @catches:consumer-starts-at-once
  Scenario: Watching begins only with the first heartbeat
    Given the sensor is operational
    When I wait 1000 ms
    Then no EMCY has come
    And the sensor reports operational

  @id:heartbeat-consumer-other-node @after-errors @catches:consumer-takes-any-node
  Scenario: A third node's heartbeat does not stand in for the watched one
    Given communication errors lead to pre-operational
    And the sensor is operational
    And the watched node sends 2 heartbeats, 100 ms apart
    When a third node sends 12 heartbeats, 100 ms apart
    Then the sensor's last heartbeat so far shows pre-operational

  @id:heartbeat-consumer-off @catches:consumer-cannot-stop
  Scenario: A time of 0 ends the watching
    Given the sensor is operational
    And the watched node sends 2 heartbeats, 100 ms apart
    And I write 0 to 1016h:01
    When I wait 1000 ms
    Then no EMCY has come
    And the sensor reports operational

  @id:heartbeat-consumer-pre-operational @after-errors @catches:error-leaves-state @catches:consumer-never-fires
  Scenario: A lost heartbeat takes the sensor to pre-operational
    Given communication errors lead to pre-operational
    And the sensor is operational
    When the watched node sends 2 heartbeats, 100 ms apart
    And I wait 700 ms
    Then the sensor reports pre-operational

  @id:heartbeat-consumer-no-change @catches:error-behaviour-ignored
  Scenario: With 1029h:01 = 1, a lost heartbeat leaves the state alone
    Given I write 1 to 1029h:01
    And the sensor is operational
    When the watched node sends 2 heartbeats, 100 ms apart
    And I wait 700 ms
    Then the sensor reports operational

  @id:heartbeat-consumer-stopped @after-errors @catches:error-behaviour-ignored
  Scenario: With 1029h:01 = 2, a lost heartbeat stops the sensor
    Given I write 2 to 1029h:01
    And the sensor is operational
    When the watched node sends 2 heartbeats, 100 ms apart
    And I wait 700 ms
    Then the sensor reports stopped

  @id:heartbeat-consumer-error-lasts @after-errors @catches:consumer-error-ends-itself
  Scenario: The error lasts while the heartbeat stays away
    Given the sensor is operational
    When the watched node sends 2 heartbeats, 100 ms apart
    Then the loss is reported with its EMCY within 1000 ms
    And no error reset comes within 900 ms

  @id:heartbeat-consumer-recovers @after-errors @catches:consumer-error-lasts
  Scenario: The error ends when the heartbeat returns
    Given the sensor is operational
    And the watched node sends 2 heartbeats, 100 ms apart
    And the loss is reported with its EMCY within 1000 ms
    When the watched node sends 3 heartbeats, 100 ms apart
    Then an error reset has come

  @id:heartbeat-consumer-same-node-twice @after-errors @catches:consumer-takes-node-twice
  Scenario: One node cannot be watched twice
    When I try to copy 1016h:01 to 1016h:02
    Then it is refused, preferably with 06040043h
