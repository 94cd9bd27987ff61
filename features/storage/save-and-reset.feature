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
