@sdo @cia301
Feature: SDO abort codes
  The codes that are demanded are those that CiA's conformance test tool accepts. Where it has no list, any refusal
  passes, and a code that does not fit is a deviation. The record says which one came.

  @id:sdo-read-missing-object @acceptance @catches:missing-object-wrong-abort
  Scenario: Reading an object that does not exist is refused
    When I try to read 1FFEh
    Then it is refused with 06020000h or 08000000h
    And the sensor still answers

  @id:sdo-write-missing-object @catches:missing-object-write-confirmed
  Scenario: Writing an object that does not exist is refused
    When I try to write 1 to 1FFEh
    Then it is refused, preferably with 06020000h
    And the sensor still answers

  @id:sdo-read-missing-sub-index @catches:missing-sub-index-as-missing-object
  Scenario: Reading a sub-index that a record lacks is refused
    Given the sensor has 1800h:01
    When I try to read 1800h:F0
    Then it is refused with 06090011h or 08000000h
    And the sensor still answers

  @id:sdo-write-missing-sub-index @catches:missing-sub-index-write-confirmed
  Scenario: Writing a sub-index that a record lacks is refused
    Given the sensor has 1800h:01
    When I try to write 1 to 1800h:F0
    Then it is refused, preferably with 06090011h
    And the sensor still answers

  @id:sdo-sub-index-of-variable @catches:sub-index-unchecked
  Scenario: A plain variable has no sub-index 1
    When I try to read 1000h:01
    Then it is refused with 06090011h, 06020000h or 08000000h

  @id:sdo-write-read-only @acceptance @catches:read-only-write-confirmed @catches:read-only-wrong-abort
  Scenario: Writing a read-only object is refused
    When I try to write 0 to 1000h
    Then it is refused with 06010002h, 06010000h or 08000000h
    And 1000h is unchanged

  @id:sdo-write-measurement @catches:read-only-write-confirmed
  Scenario: Writing a measured value is refused
    Given the sensor has an angle to measure
    And the sensor has the longitudinal slope object
    When I try to write 0 to the longitudinal slope object
    Then it is refused with 06010002h, 06010000h or 08000000h

  @id:sdo-read-write-only @catches:write-only-readable
  Scenario: Reading a write-only object is refused
    When I try to read a write-only object
    Then it is refused with 06010001h, 06010000h or 08000000h
    And the sensor still answers

  @id:sdo-write-too-long @catches:long-write-accepted
  Scenario Outline: A write of more bytes than the object has is refused
    Given <object> has <size> bytes
    When I try to write 0 to <object> as 4 bytes
    Then it is refused with 06070012h, 06070010h or 08000000h
    And the sensor still answers

    Examples:
      | object | size |
      | 1017h  | 2    |
      | 100Dh  | 1    |
      | 6011h  | 1    |

  @id:sdo-write-too-short @catches:short-write-accepted
  Scenario: A write of fewer bytes than the object has is refused
    Given 1017h is writable
    When I try to write 200 to 1017h as 1 byte
    Then it is refused with 06070013h, 06070010h or 08000000h
    And the sensor still answers

  @id:sdo-refused-write-has-no-effect @catches:refused-write-applied
  Scenario: A refused write leaves the object as it was
    Given 1017h is writable
    When I try to write 200 to 1017h as 1 byte
    Then 1017h is unchanged if the write was refused

  @id:sdo-unknown-command @catches:unknown-command-ignored @catches:sdo-hangs-after-unknown-command
  Scenario: An undefined command is refused
    When I send the SDO request "E0 00 10 00 00 00 00 00"
    Then it is refused with 05040001h or 08000000h
    And the sensor still answers

  @id:sdo-abort-names-object @catches:abort-without-address
  Scenario: An abort names the object that was asked for
    When I send the SDO request "40 FE 1F 07 00 00 00 00"
    Then the SDO reply is "80 FE 1F 07 xx xx xx xx"

  @id:sdo-client-abort-unanswered @catches:abort-answered
  Scenario: An abort from the client is not answered
    When I send the SDO request "80 00 10 00 00 00 00 08"
    Then no SDO reply has come
    And the sensor still answers

  @id:sdo-short-frame @catches:short-frame-padded
  Scenario: A write that is cut off before its data changes nothing
    Given I write 1000 to 1017h
    When I send the SDO request "22 17 10 00"
    Then it is refused or ignored
    And 1017h reads 1000

  @id:sdo-empty-frame @catches:empty-frame-repeats-request
  Scenario: An SDO frame without data is not carried out
    Given the sensor still answers
    When I send the SDO request ""
    Then it is refused or ignored
    And the sensor still answers
