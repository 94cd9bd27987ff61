@storage @cia301
Feature: Storing settings

  @id:storage-store-all @flash @catches:store-drops-one-object @catches:store-does-nothing @catches:store-drops-offset
  Scenario: Stored settings outlast a reset
    Given I change every setting
    When I write "save" to 1010h:01
    And I reset the node
    Then every setting that can be stored keeps its new value

  @id:storage-store-outlasts-power @flash @catches:store-only-in-shadow-ram
  Scenario: Stored settings outlast a power cycle
    Given the rig can cycle the power
    And I change every setting
    When I write "save" to 1010h:01
    And I cycle the power
    Then every setting that can be stored keeps its new value

  @id:storage-store-identifiers @flash @catches:store-drops-tpdo-cob-id @catches:store-drops-emcy-cob-id @catches:store-drops-mapping
  Scenario: Stored COB-IDs and mappings outlast a reset
    Given I change every COB-ID
    And I change the mapping of every TPDO
    When I write "save" to 1010h:01
    And I reset the node
    Then every setting that can be stored keeps its new value

  @id:storage-store-communication @flash @catches:store-group-stores-everything
  Scenario: 1010h:02 stores the communication settings alone
    Given I change every setting
    When I write "save" to 1010h:02
    And I reset the node
    Then every communication setting that can be stored keeps its new value
    And every application setting has its stored value

  @id:storage-store-application @flash @catches:store-groups-swapped
  Scenario: 1010h:03 stores the application settings alone
    Given I change every setting
    When I write "save" to 1010h:03
    And I reset the node
    Then every application setting that can be stored keeps its new value
    And every communication setting has its stored value
    And every manufacturer setting has its stored value

  @id:storage-store-manufacturer @flash @catches:store-groups-swapped
  Scenario: 1010h:04 stores the manufacturer settings alone
    Given I change every setting
    When I write "save" to 1010h:04
    And I reset the node
    Then every manufacturer setting that can be stored keeps its new value
    And every communication setting has its stored value

  @id:storage-store-is-a-snapshot @flash @catches:store-keeps-following
  Scenario: A change after the store is not stored
    Given the sensor stores only on command
    And I write 1100 to 1017h
    And I write "save" to 1010h:01
    When I write 1200 to 1017h
    And I reset the node
    Then 1017h reads 1100

  @id:storage-reset-communication-loads-stored @flash @catches:reset-communication-loads-defaults
  Scenario: Reset Communication loads the stored values, not the defaults
    Given I write 1100 to 1017h
    And I write "save" to 1010h:01
    When I reset communication
    Then 1017h reads 1100

  @id:storage-stored-heartbeat-runs @flash @catches:stored-heartbeat-not-started
  Scenario: A stored heartbeat starts by itself after a reset
    Given I write 130 to 1017h
    And I write "save" to 1010h:01
    When I reset the node
    Then the heartbeat comes every 130 ms, over 10 periods

  @id:storage-preset-stored @flash @cia410 @catches:store-drops-preset-offset
  Scenario: A stored preset still shifts the reading after a reset
    Given the longitudinal operating parameter can be stored
    And a stored zero point can be undone
    And zero-point setting is on
    And I preset the longitudinal axis to 4°
    When I write "save" to 1010h:01
    And I reset the node
    Then the longitudinal axis reads 4°, unless the manual also has the reset load the defaults

  @id:storage-preset-outlasts-power @flash @cia410 @catches:store-drops-zero-point @catches:store-drops-lateral-zero-point
  Scenario Outline: Preset, save, power-cycle: the axis still reads its preset
    Given a stored zero point can be undone
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    And I preset the <axis> axis to 4°
    When I write "save" to 1010h:01
    And I cycle the power, or reset the node if the rig cannot
    And the <axis> axis gets its zero-point setting back, if the manual does not store that
    Then the <axis> axis reads exactly 4°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:storage-stamp-stored @flash @catches:store-drops-stamp
  Scenario: A date and time in 1020h are stored with the communication settings
    Given I write 15000 to 1020h:01
    And I write 3600000 to 1020h:02
    When I write "save" to 1010h:02
    And I reset the node
    Then 1020h:01 reads 15000
    And 1020h:02 reads 3600000

  @id:sdo-unsized-store @flash @catches:unsized-command-refused
  Scenario: "save" stores without a stated size too
    Given the sensor supports writes without a size
    And I write 1100 to 1017h
    When I write "save" to 1010h:01 without stating the size
    And I reset the node
    Then 1017h reads 1100

  @id:storage-store-wrong-signature @flash @catches:store-takes-any-signature
  Scenario Outline: A wrong signature does not store
    Given I write 1100 to 1017h
    When I try to write <signature> to 1010h:01
    Then it is refused, preferably with 08000020h, 08000021h, 08000022h, 06090030h, 06060000h or 08000000h

    Examples:
      | signature |
      | 73617665h |
      | 64616F6Ch |
      | 0         |

  @id:storage-store-capability @catches:store-capability-zero
  Scenario: 1010h:01 says that the sensor stores on command
    Given the sensor stores on command
    Then bits 1 of 1010h:01 are 1

  @id:storage-store-time @flash @catches:store-slow
  Scenario: The time that a store takes is measured
    When I write "save" to 1010h:01
    Then the time to the confirmation is measured
