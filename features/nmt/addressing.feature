@nmt @cia301
Feature: Which NMT commands a sensor obeys

  @id:nmt-broadcast-start @catches:nmt-ignores-broadcast
  Scenario: A Start for all nodes is obeyed
    Given the sensor is pre-operational
    When I send the NMT command start to all nodes
    Then the sensor reports operational

  @id:nmt-broadcast-stop @catches:nmt-ignores-broadcast
  Scenario: A Stop for all nodes is obeyed
    Given the sensor is operational
    When I send the NMT command stop to all nodes
    Then the sensor reports stopped

  @id:nmt-broadcast-pre-operational @catches:nmt-ignores-broadcast
  Scenario: An Enter Pre-operational for all nodes is obeyed
    Given the sensor is operational
    When I send the NMT command enter pre-operational to all nodes
    Then the sensor reports pre-operational

  @id:nmt-broadcast-reset-node @catches:nmt-ignores-broadcast-resets
  Scenario: A Reset Node for all nodes is obeyed
    When I send the NMT command reset node to all nodes
    Then it sends a boot-up message

  @id:nmt-broadcast-reset-communication @catches:nmt-ignores-broadcast-resets
  Scenario: A Reset Communication for all nodes is obeyed
    When I send the NMT command reset communication to all nodes
    Then it sends a boot-up message

  @id:nmt-other-node-state-command @catches:nmt-ignores-node-id
  Scenario Outline: A change of state that is meant for another node is ignored
    Given the sensor is <state>
    When I send the NMT command <command> to another node
    Then the sensor reports <state>

    Examples:
      | state           | command               |
      | pre-operational | start                 |
      | operational     | stop                  |
      | operational     | enter pre-operational |

  @id:nmt-other-node-reset @catches:nmt-ignores-node-id
  Scenario Outline: A reset that is meant for another node is ignored
    Given the sensor is operational
    When I send the NMT command <command> to another node
    Then the sensor reports operational
    And no boot-up message has come

    Examples:
      | command             |
      | reset node          |
      | reset communication |

  @id:nmt-unknown-command @catches:nmt-command-masked
  Scenario Outline: An undefined NMT command is ignored
    Given the sensor is operational
    When I send the frame "000#<command>NN"
    Then the sensor reports operational

    Examples:
      | command |
      | 00      |
      | 06      |
      | 84      |

  @id:nmt-short-frame @catches:nmt-short-frame-is-broadcast
  Scenario: An NMT frame without a node-ID is ignored
    Given the sensor is pre-operational
    When I send the frame "000#01"
    Then the sensor reports pre-operational

  @id:nmt-extended-frame @catches:extended-frames-accepted
  Scenario: A frame with the 29-bit identifier 0 is not an NMT command
    Given the sensor is pre-operational
    When I send the frame "00000000#01NN"
    Then the sensor reports pre-operational
