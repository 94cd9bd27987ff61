@pdo @cia301
Feature: Every TPDO, in each way that it can be sent
  Each TPDO is set against SDO in several rounds, and must agree within one count and the noise. No table is needed:
  presets take the angles away from 0, and change them.

  @id:pdo-each-as-delivered @catches:second-tpdo-zeros @catches:first-tpdo-zeros @catches:pdo-beside-sdo
  Scenario: Every TPDO works with the transmission type that it is delivered with
    Given each axis is preset to an angle of its own, if it can be
    Then each TPDO, with the transmission type that it has, carries what SDO reads

  @id:pdo-each-sync @catches:second-tpdo-misses-sync @catches:unused-tpdo-dead
  Scenario: Every TPDO answers SYNC with the present values
    Given the sensor has a TPDO that is sent by SYNC
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO can be sent by SYNC, and carries what SDO reads

  @id:pdo-each-timer @catches:second-tpdo-timer-dead @catches:second-tpdo-timer-slow
  Scenario: Every TPDO follows its timer
    Given the sensor has a TPDO that is sent by its timer
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO can be sent by its timer, and carries what SDO reads
    And each TPDO keeps a timer of 100 ms, over 12 periods

  @id:pdo-each-request @catches:second-tpdo-ignores-requests
  Scenario: Every TPDO answers a remote request with the present values
    Given the sensor has a TPDO that is sent by a remote request
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO can be sent by a remote request, and carries what SDO reads

  @id:pdo-each-change @catches:second-tpdo-change-dead @catches:change-sends-old-data
  Scenario: Every TPDO is sent when either angle changes
    Given the sensor has a TPDO that is sent by a change of angle
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO can be sent by a change of angle, and carries what SDO reads

  @id:pdo-each-request-after-sync @catches:second-tpdo-ignores-requests
  Scenario: With type 252, every TPDO answers a remote request with the values at the last SYNC
    Given the sensor has a TPDO that is sent by a remote request after SYNC
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO can be sent by a remote request after SYNC, and carries what SDO reads

  @id:pdo-each-sync-after-change @catches:type-0-never-sent
  Scenario: With type 0, every TPDO answers the SYNC that follows a change
    Given the sensor has a TPDO that is sent by SYNC after a change of angle
    And each axis is preset to an angle of its own, if it can be
    Then each TPDO can be sent by SYNC after a change of angle, and carries what SDO reads
