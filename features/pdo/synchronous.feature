@pdo @cia301
Feature: Synchronous TPDOs

  @id:pdo-sync-every @acceptance @catches:sync-missed-sometimes
  Scenario: Type 1 answers every SYNC
    Given a TPDO of transmission type 1
    And I start the sensor
    When I send 10 SYNCs
    Then the TPDO follows every SYNC

  @id:pdo-sync-every-nth @catches:sync-count-off-by-one
  Scenario Outline: Type n answers every nth SYNC
    Given a TPDO of transmission type <n>
    And I start the sensor
    When I send <syncs> SYNCs
    Then the TPDO follows one SYNC in <n>

    Examples:
      | n  | syncs |
      | 2  | 8     |
      | 3  | 9     |
      | 10 | 30    |

  @id:pdo-sync-longest-cycle @catches:sync-count-seven-bits
  Scenario: Type 240, the longest cycle, counts that far
    Given a TPDO of transmission type 240
    And I start the sensor
    When I send 480 SYNCs
    Then the TPDO follows one SYNC in 240

  @id:pdo-sync-needs-sync @catches:sync-pdo-free-runs
  Scenario: A synchronous TPDO is not sent without SYNC
    Given a TPDO of transmission type 1
    And I start the sensor
    When I wait 500 ms
    Then no TPDO has come

  @id:pdo-sync-ignores-timer @catches:timer-runs-in-sync-mode
  Scenario: The event timer does not drive a synchronous TPDO
    Given a TPDO of transmission type 1
    And its event timer is 50 ms
    And I start the sensor
    When I wait 500 ms
    Then no TPDO has come

  @id:pdo-sync-second-tpdo @catches:second-tpdo-misses-sync
  Scenario: The second TPDO answers SYNC too
    Given TPDO2 has transmission type 1
    And I start the sensor
    When I send 4 SYNCs
    Then the TPDO follows every SYNC

  @id:pdo-sync-counters-independent @catches:sync-counter-shared
  Scenario: Two TPDOs count SYNCs apart
    Given TPDO1 has transmission type 2
    And TPDO2 has transmission type 3
    And I start the sensor
    When I send 12 SYNCs
    Then TPDO1 is sent 6 times
    And TPDO2 is sent 4 times

  @id:pdo-acyclic-sync-on-change @catches:type-0-never-sent
  Scenario: Type 0 answers the first SYNC after a change
    Given a TPDO of transmission type 0
    And the readings are steady
    And I start the sensor
    And I send 2 SYNCs
    When the table moves to 3°
    And I send 1 SYNC
    Then the TPDO follows every SYNC

  @id:pdo-acyclic-sync-quiet @catches:type-0-sent-always
  Scenario: Type 0 does not answer SYNC while nothing changes
    Given a TPDO of transmission type 0
    And the readings are steady
    And I start the sensor
    And I send 2 SYNCs
    When I send 5 SYNCs
    Then the TPDO is not sent again with the same data

  @id:pdo-sync-cob-id-changed @catches:sync-cob-id-fixed
  Scenario: A changed SYNC identifier is followed
    Given a TPDO of transmission type 1
    And I write 100h to 1005h
    And I start the sensor
    When I send 3 SYNCs on 100h
    Then the TPDO follows every SYNC

  @id:pdo-sync-old-cob-id-dropped @catches:sync-cob-id-80-stays
  Scenario: After a change of the SYNC identifier, 80h is no SYNC
    Given a TPDO of transmission type 1
    And I write 100h to 1005h
    And I start the sensor
    When I send 3 SYNCs on 80h
    Then no TPDO has come

  @id:sync-cob-id-restricted @catches:sync-cob-id-unchecked
  Scenario Outline: SYNC cannot have an identifier that CiA 301 keeps for other services
    Identifier 0 is not tried, since a sensor that took it might no longer hear the reset that undoes it.

    Given 1005h is writable
    When I try to write <identifier> to 1005h
    Then it is refused, preferably with 06090030h, 06090031h, 06090032h or 06040043h

    Examples:
      | identifier |
      | 7Fh        |
      | 101h       |
      | 6E0h       |
      | 7FFh       |

  @id:pdo-reserved-types @catches:reserved-types-accepted
  Scenario Outline: A reserved transmission type is refused
    Given a TPDO of transmission type 1
    When I try to set its transmission type to <type>
    Then it is refused with 06090030h, 06090031h or 06040043h, unless the manual counts that many SYNCs

    Examples:
      | type |
      | 241  |
      | 251  |

  @id:pdo-sync-counter-reserved @catches:sync-counter-unchecked
  Scenario: A SYNC counter cannot end at 1
    Given 1019h is writable
    When I try to write 1 to 1019h
    Then it is refused, preferably with 06090030h, 06090032h or 08000022h

  @id:pdo-sync-start-value @catches:sync-start-value-ignored
  Scenario: With a SYNC counter, a TPDO waits for its start value
    Given a TPDO of transmission type 1
    And I write 5 to 1019h
    And its SYNC start value is 3
    And I start the sensor
    When I send SYNCs with the counters 1 to 5
    Then the TPDO is sent 3 times
