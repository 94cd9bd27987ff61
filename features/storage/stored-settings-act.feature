@storage @flash
Feature: Stored settings act after a restart
  That a setting reads back shows only that it was kept, and not that the sensor has started with it.

  @id:storage-stored-timer-runs @cia301 @catches:stored-timer-not-started
  Scenario: A stored event timer runs
    Given 1800h:05 can be stored
    And a TPDO on a timer of 100 ms
    When I write "save" to 1010h:01
    And I reset the node
    And I start the sensor
    Then the TPDO comes every 100 ms, over 12 periods

  @id:storage-stored-resolution-acts @cia410 @catches:stored-resolution-not-used
  Scenario: The slope counts in steps of the stored resolution
    Given 6000h can be stored
    And the sensor can have a resolution of 1°
    And the longitudinal axis is off level, at 4° if there is a table
    And I set the resolution to 1°
    When I write "save" to 1010h:01
    And I cycle the power, or reset the node if the rig cannot
    Then the longitudinal axis reads exactly its tilt

  @id:storage-stored-inversion-acts @cia410 @catches:stored-inversion-not-used
  Scenario: A stored inversion reverses the sign
    Given the sensor supports inversion
    And the longitudinal operating parameter can be stored
    And the longitudinal axis is off level, at 4° if there is a table
    And inversion is on
    When I write "save" to 1010h:01
    And I cycle the power, or reset the node if the rig cannot
    Then the longitudinal axis reads exactly minus its tilt

  @id:storage-stored-filter-acts @filter @catches:stored-filter-not-used
  Scenario: A stored filter has its lag
    Given the "slow" filter setting is chosen, and its lag is noted
    When I write "save" to 1010h:01
    And I reset the node
    Then the lag is as it was, within 25 %
