@guarding @cia301
Feature: Node guarding
  A node need not answer until it has a life time, so a long one is set first.

  Background:
    Given the sensor is guarded with a time of 1000 ms and a factor of 30

  @id:guarding-reply @after-errors @catches:guard-ignored
  Scenario: A guarding request gets a reply of one byte
    When I poll the sensor 1 time
    Then every guarding reply has 1 byte

  @id:guarding-toggle @after-errors @catches:guard-toggle-stuck @catches:guard-toggle-slips
  Scenario: The toggle bit alternates
    When I poll the sensor 12 times
    Then the toggle bit alternates

  @id:guarding-first-toggle @after-errors @catches:guard-toggle-starts-set
  Scenario: The first reply after a reset has the toggle bit clear
    Given the stored value of 1017h is 0
    And I poll the sensor until its next toggle bit is set
    And I reset the node
    And I send the NMT command enter pre-operational
    And the sensor is guarded with a time of 1000 ms and a factor of 30
    When I poll the sensor 3 times
    Then the guarding replies are "7F FF 7F"

  @id:guarding-toggle-reset @after-errors @catches:guard-toggle-survives-reset
  Scenario: Reset Communication clears the toggle bit
    Given the stored value of 1017h is 0
    And I poll the sensor until its next toggle bit is set
    And I reset communication
    And I send the NMT command enter pre-operational
    And the sensor is guarded with a time of 1000 ms and a factor of 30
    When I poll the sensor 2 times
    Then the guarding replies are "7F FF"

  @id:guarding-toggle-kept-across-states @after-errors @catches:guard-toggle-cleared-by-start
  Scenario: A change of state does not clear the toggle bit
    Given I poll the sensor until its next toggle bit is set
    And I start the sensor
    When I poll the sensor 3 times
    Then the guarding replies are "85 05 85"

  @id:guarding-shows-state @after-errors @catches:guard-silent-when-stopped
  Scenario Outline: The reply shows the NMT state
    Given I send the NMT command <command>
    When I poll the sensor 2 times
    Then every guarding reply has the state <code>

    Examples:
      | command               | code |
      | enter pre-operational | 7Fh  |
      | start                 | 05h  |
      | stop                  | 04h  |

  @id:guarding-other-node @catches:guard-ignores-node-id
  Scenario: Another node's guarding request is not answered
    When I poll another node
    Then no guarding reply has come
