@pdo @cia410
Feature: The settings of the angle act on every TPDO as they do on SDO

  @id:pdo-each-resolution @catches:pdo-ignores-resolution
  Scenario Outline: Every TPDO counts in steps of the resolution
    Given I set the resolution to <resolution>
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO, with the transmission type that it has, carries what SDO reads

    Examples:
      | resolution |
      | 0.1°       |
      | 1°         |

  @id:pdo-each-inverted @catches:pdo-ignores-inversion
  Scenario Outline: Every TPDO carries the inverted angle
    Given the sensor supports inversion
    And the <axis> axis is off level, at 4° if there is a table
    And inversion is on for the <axis> axis
    Then each TPDO, with the transmission type that it has, carries what SDO reads

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:pdo-remap-second @cia301 @catches:second-mapping-ignored
  Scenario: The second TPDO takes a new mapping too
    Given the TPDO is TPDO2
    And its mapping can be changed
    And each axis is preset to an angle of its own, if it can be
    When I map the longitudinal slope 2 times, with 16 bits each
    Then the TPDO can be sent by SYNC, and carries what SDO reads

  @id:pdo-reserved-sub-index @catches:reserved-sub-index-answers
  Scenario: Sub-index 4 of a TPDO's settings is reserved, and cannot be read
    Then 1800h:04 cannot be read, unless the sensor's description lists it
