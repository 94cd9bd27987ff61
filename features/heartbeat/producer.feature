@heartbeat @cia301
Feature: The heartbeat producer

  @id:heartbeat-period @acceptance @catches:heartbeat-slow
  Scenario: 1017h sets the period
    When I write 40 to 1017h
    Then the heartbeat comes every 40 ms, over 12 periods

  @id:heartbeat-period-long @catches:heartbeat-eight-bits
  Scenario: A long period is kept
    When I write 1000 to 1017h
    Then the heartbeat comes every 1000 ms, over 4 periods

  @id:heartbeat-period-changed @catches:heartbeat-period-latched
  Scenario: A new period replaces a running one
    Given I write 300 to 1017h
    When I write 80 to 1017h
    Then the heartbeat comes every 80 ms, over 12 periods

  @id:heartbeat-starts-at-once @catches:heartbeat-starts-late
  Scenario: The first heartbeat comes within one period
    When I write 200 to 1017h
    Then the first heartbeat comes within 200 ms

  @id:heartbeat-off @catches:heartbeat-cannot-stop
  Scenario: A period of 0 ends the heartbeat
    Given I write 50 to 1017h
    And I write 0 to 1017h
    # A frame that was already due may still come.
    And I wait 20 ms
    When I wait 400 ms
    Then no heartbeat has come

  @id:heartbeat-frame @catches:heartbeat-two-bytes @catches:state-byte-missing
  Scenario: A heartbeat is one byte long
    When I write 50 to 1017h
    Then every heartbeat has 1 byte

  @id:heartbeat-no-toggle @catches:heartbeat-toggles
  Scenario: A heartbeat has no toggle bit
    When I write 50 to 1017h
    Then no heartbeat has bit 7 set

  @id:heartbeat-shows-state @catches:state-code-always-operational @catches:heartbeat-silent-when-stopped
  Scenario Outline: The heartbeat shows the NMT state
    Given I write 50 to 1017h
    When I send the NMT command <command>
    Then the heartbeat's state is <code>

    Examples:
      | command               | code |
      | enter pre-operational | 7Fh  |
      | start                 | 05h  |
      | stop                  | 04h  |

  @id:heartbeat-under-load @catches:heartbeat-starved-by-sdo
  Scenario: SDO traffic does not hold the heartbeat up
    When I write 150 to 1017h
    Then the heartbeat comes every 150 ms while I keep reading 1000h

  @id:heartbeat-ends-at-reset @catches:heartbeat-outlasts-reset
  Scenario: An unsaved heartbeat ends at Reset Communication
    Given the stored value of 1017h is 0
    And I write 50 to 1017h
    And I reset communication
    When I wait 400 ms
    Then no heartbeat has come
