@pdo @cia301
Feature: What a TPDO carries

  Background:
    Given a TPDO of transmission type 1

  @id:pdo-length @catches:pdo-padded-to-eight
  Scenario: A TPDO is as long as its mapping says
    Given I start the sensor
    When I send 1 SYNC
    Then the TPDO has the length of its mapping

  @id:pdo-agrees-with-sdo @catches:pdo-big-endian @catches:pdo-axes-swapped
  Scenario: A TPDO carries the values that SDO reads
    Given the table, if there is one, is at 3°
    And I start the sensor
    When I send 1 SYNC
    Then the TPDO's angles agree with SDO

  @id:pdo-sync-fresh-data @catches:pdo-one-sync-behind
  Scenario: A synchronous TPDO carries the angle at this SYNC, not the last
    Given I start the sensor
    And I send 1 SYNC
    And the table moves to 3°
    When I send 1 SYNC
    Then the TPDO carries 3° for the longitudinal axis

  @id:pdo-carries-preset @catches:pdo-ignores-preset
  Scenario: A TPDO carries the angle with the preset applied
    Given zero-point setting is on
    And I preset the longitudinal axis to 4°
    And I start the sensor
    When I send 1 SYNC
    Then the TPDO carries 4° for the longitudinal axis

  @id:pdo-remap-order @catches:mapping-fixed
  Scenario: Mapped objects can change places
    Given its mapping can be changed
    And the table is at -4°
    And I map its objects in reverse order
    And I start the sensor
    When I send 1 SYNC
    Then the TPDO carries -4° for the longitudinal axis

  @id:pdo-remap-shorter @catches:mapping-fixed
  Scenario: A shorter mapping gives a shorter TPDO
    Given I map only its first object
    And I start the sensor
    When I send 1 SYNC
    Then the TPDO has the length of its mapping

  @id:pdo-remap-32-bit @catches:mapping-16-bit-only
  Scenario: A 32-bit slope can be mapped
    Given the sensor has 6110h
    And the table is at 3°
    And I map 6110h
    And I start the sensor
    When I send 1 SYNC
    Then the TPDO has the length of its mapping
    And the TPDO carries 3° for the longitudinal axis

  @id:pdo-remap-not-mappable @catches:anything-mappable
  Scenario: An object that is not mappable is refused
    When I try to map the entry 10050020h 1 time
    Then it is refused, preferably with 06040041h, 06020000h, 06040043h or 06090030h

  @id:pdo-remap-missing-object @catches:missing-object-mappable
  Scenario: An object that does not exist cannot be mapped
    When I try to map the entry 1FFE0010h 1 time
    Then it is refused, preferably with 06020000h, 06040041h, 06040043h or 06090030h

  @id:pdo-remap-too-long @catches:mapping-length-unchecked
  Scenario: A mapping of more than 64 bits is refused
    Given the sensor has 6110h
    When I try to map the entry 61100020h 3 times
    Then it is refused, preferably with 06040042h, 06090030h or 06090031h

  @id:pdo-remap-count-too-high @catches:mapping-count-unchecked
  Scenario: More mapped objects than there are entries are refused
    When I try to set the number of mapped objects to 65
    Then it is refused

  @id:pdo-remap-while-valid @catches:mapping-unlocked
  Scenario: A mapping entry cannot change while the mapping is in use
    Given the TPDO can be switched off
    When I try to change its first mapping entry without switching it off
    Then it is refused

  @id:pdo-remap-count-open @catches:mapping-open-while-counted
  Scenario: A mapping entry cannot change while the count of entries is not 0
    Given the TPDO can be switched off
    When I try to change its first mapping entry while it is off and the count is not 0
    Then it is refused, preferably with 06010000h, 06040041h or 08000000h

  @id:pdo-remap-full @catches:mapping-stops-at-two @catches:mapping-ignored
  Scenario Outline: Every mapping entry is used
    Given its mapping can be changed
    And each axis is preset to an angle of its own, if it can be
    When I map the longitudinal slope <times> times, with <bits> bits each
    Then the TPDO can be sent by SYNC, and carries what SDO reads

    Examples:
      | times | bits |
      | 2     | 16   |
      | 4     | 16   |
      | 8     | 8    |
