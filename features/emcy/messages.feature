@emcy @cia301
Feature: Emergency messages and the error objects
  "An error" is whichever the rig can bring about: one of its stimuli, or else a guarding master or a heartbeat that falls silent.
  The checks without the tag "after-errors" get the first error since a restart, so that each of its signs is judged there.

  @id:emcy-quiet-at-rest @acceptance @catches:spurious-emcy
  Scenario: A healthy sensor sends no EMCY
    When I start the sensor
    And I wait 400 ms
    Then no EMCY has come

  @id:emcy-frame @catches:emcy-short
  Scenario: An EMCY has eight bytes
    When an error occurs
    Then every EMCY has 8 bytes

  @id:emcy-once-per-event @after-errors @catches:emcy-repeated
  Scenario: A lasting error is reported once
    When an error occurs
    Then no second EMCY comes within 1500 ms

  @id:emcy-error-lasts @after-errors @catches:error-reset-at-once
  Scenario: An error that lasts is not reported as ended
    When an error occurs
    Then no error reset comes within 500 ms

  @id:emcy-reset @catches:error-reset-not-sent
  Scenario: The end of an error is reported with code 0000h and a clear register
    Given an error occurs
    When the error ends
    Then an error reset has come
    And the last EMCY has the error register 00h

  @id:emcy-second-event @after-errors @catches:emcy-only-first-time
  Scenario: An error that returns is reported again
    Given an error occurs
    And the error ends
    When the error occurs again
    Then its EMCY has come

  @id:emcy-register-set @catches:error-register-not-updated
  Scenario: 1001h shows a pending error
    When an error occurs
    Then 1001h has the error's bits set

  @id:emcy-register-cleared @after-errors @catches:error-register-sticky
  Scenario: 1001h is clear once the error has ended
    Given an error occurs
    When the error ends
    Then 1001h reads 0

  @id:emcy-carries-register @catches:emcy-without-register
  Scenario: An EMCY carries the error register
    When an error occurs
    Then the EMCY carries the value of 1001h

  @id:emcy-history-records @catches:history-not-kept
  Scenario: 1003h records the error's code
    Given I empty the error history
    When an error occurs
    Then the newest entry of the error history has the error's code

  @id:emcy-history-information @after-errors @catches:history-information-is-rubbish
  Scenario: The upper half of a history entry belongs to that error
    Given I empty the error history
    When an error occurs
    Then the newest entry of the error history has the error's code
    And the additional information of that entry is 0, or two bytes of the EMCY

  @id:emcy-history-outlasts-error @after-errors @catches:history-cleared-with-error
  Scenario: The history keeps an error that has ended
    Given I empty the error history
    And an error occurs
    When the error ends
    Then the error history is not empty

  @id:emcy-history-cleared @after-errors @catches:history-cannot-be-cleared
  Scenario: Writing 0 to 1003h:00 empties the history
    Given an error occurs
    When I empty the error history
    Then 1003h:00 reads 0

  @id:emcy-history-count-refused @after-errors @catches:history-takes-any-count
  Scenario: 1003h:00 takes no value but 0
    Given I empty the error history
    When I try to write 1 to 1003h:00
    Then it is refused, preferably with 06090030h or 06090031h

  @id:emcy-history-order @after-errors @catches:history-oldest-first
  Scenario: The newest error is at sub-index 1
    Given the sensor has 1003h:02
    And I empty the error history
    When two different errors occur in turn
    Then the error history has the second before the first

  @id:emcy-history-bounded @after-errors @catches:history-count-unbounded
  Scenario: The history never counts more entries than it has
    Given I empty the error history
    When an error occurs and ends 9 times
    Then the last entry that 1003h:00 counts can be read

  @id:emcy-reset-keeps-other-error @after-errors @catches:error-reset-clears-all
  Scenario: The end of one error leaves another in the register
    Given two different errors occur in turn
    When the error ends
    Then an error reset has come
    And the EMCY still shows an error

  @id:emcy-inhibit-time @after-errors @catches:emcy-inhibit-ignored @catches:emcy-inhibit-in-milliseconds
  Scenario: The inhibit time spaces EMCY messages
    Given the EMCY inhibit time is 600 ms
    And an error occurs
    When the error ends
    Then the error reset comes 600 ms after the EMCY

  @id:emcy-cob-id-changed @after-errors @catches:emcy-cob-id-fixed
  Scenario: EMCY moves to a new identifier
    Given EMCY is moved to the identifier 480h plus the node-ID
    When an error occurs
    Then its EMCY has come

  @id:emcy-cob-id-restricted @after-errors @catches:emcy-cob-id-unchecked
  Scenario Outline: EMCY cannot have an identifier that CiA 301 keeps for other services
    Given bit 31 of 1014h is set
    When I try to write <identifier> to 1014h
    Then it is refused, preferably with 06090030h, 06090031h, 06090032h or 06040043h

    Examples:
      | identifier |
      | 0          |
      | 7Fh        |
      | 101h       |
      | 6E0h       |

  @id:emcy-switched-off @after-errors @catches:emcy-cannot-be-switched-off
  Scenario: Bit 31 of 1014h switches EMCY off
    Given EMCY is switched off
    When an error occurs, reported or not
    Then no EMCY has come

  @id:emcy-in-pre-operational @after-errors @catches:emcy-only-when-operational
  Scenario: A pre-operational sensor sends EMCY too
    When an error occurs while the sensor is pre-operational
    Then its EMCY has come, unless the manual also denies EMCY in pre-operational

  @id:emcy-not-in-stopped @after-errors @catches:emcy-sent-when-stopped
  Scenario: A stopped sensor sends no EMCY
    When an error occurs while the sensor is stopped
    Then no EMCY has come
