@storage
Feature: Save and reset in one write

  Background:
    Given the sensor supports save and reset

  @id:storage-save-and-reset-restarts @flash @catches:save-and-reset-no-reset
  Scenario: 55AAAA55h in 2300h restarts the sensor
    When I try to write 55AAAA55h to 2300h
    Then it sends a boot-up message

  @id:storage-save-and-reset-stores @flash @catches:save-and-reset-no-save
  Scenario: 55AAAA55h in 2300h stores the settings
    Given I change every setting
    When I save and reset
    Then every setting that can be stored keeps its new value

  @id:storage-save-and-reset-wrong-code @flash @catches:save-and-reset-any-code
  Scenario: Another value in 2300h does not restart the sensor
    Given the sensor is operational
    When I try to write AA5555AAh to 2300h
    And I wait 300 ms
    Then the sensor reports operational

  @id:storage-save-and-reset-identifiers @flash @catches:save-and-reset-drops-mapping
  Scenario: 55AAAA55h in 2300h stores COB-IDs and mappings
    Given I change every COB-ID
    And I change the mapping of every TPDO
    When I save and reset
    Then every setting that can be stored keeps its new value

  @id:storage-save-and-reset-preset @flash @cia410 @catches:save-and-reset-drops-zero-point
  Scenario: 55AAAA55h in 2300h stores a preset
    Given a stored zero point can be undone
    And the longitudinal axis is at rest
    And zero-point setting is on
    And I preset the longitudinal axis to 4°
    When I save and reset and look for the sensor
    And the longitudinal axis gets its zero-point setting back, if the manual does not store that
    Then the longitudinal axis reads exactly 4°
