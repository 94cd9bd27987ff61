@sdo @cia301
Feature: SDO block transfers
  Block transfer is optional. A sensor without it must say so with an abort.

  @id:sdo-block-request-answered @catches:block-request-ignored
  Scenario: A block read is either served or refused
    When I send the SDO request "A4 00 10 00 7F 00 00 00"
    Then exactly one SDO reply comes
    And the SDO reply is "Cx 00 10 00 xx xx xx xx" or "80 xx xx xx xx xx xx xx"

  @id:sdo-block-read @catches:block-crc-wrong
  Scenario: A block read gives the same text as a segmented one, with the right CRC
    Given the sensor supports block transfers
    And a text of at least 5 bytes
    Then reading the text in blocks of 127 segments gives the same result

  @id:sdo-block-read-small-blocks @catches:block-size-ignored
  Scenario: A block read keeps to the client's block size
    Given the sensor supports block transfers
    And a text of at least 8 bytes
    Then reading the text in blocks of 1 segment gives the same result

  @id:sdo-block-size-refused @catches:block-size-unchecked
  Scenario Outline: A block size outside 1 to 127 is refused
    Given the sensor supports block transfers
    When I send the SDO request "A4 00 10 00 <size> 00 00 00"
    Then it is refused with 05040002h, 05040001h or 08000000h
    And the sensor still answers

    Examples:
      | size |
      | 00   |
      | 80   |

  @id:sdo-block-write @catches:segmented-write-dropped
  Scenario: A setting can be written as a block
    Given the sensor supports block transfers
    When I write 1000 to 1017h as a block
    Then 1017h reads 1000

  @id:sdo-block-write-bad-crc @catches:block-crc-unchecked
  Scenario: A block with a wrong CRC is refused
    Given the sensor supports block transfers
    When I try to write 1000 to 1017h as a block with a wrong CRC
    Then it is refused, preferably with 05040004h
    And 1017h is unchanged

  @id:sdo-block-read-no-crc @catches:block-needs-crc
  Scenario: A block read needs no CRC
    Given the sensor supports block transfers
    And a text of at least 5 bytes
    Then reading the text in blocks without a CRC gives the same result

  @id:sdo-block-write-no-crc @catches:block-crc-always-checked
  Scenario: A block write needs no CRC
    Given the sensor supports block transfers
    When I write 1000 to 1017h as a block without a CRC
    Then 1017h reads 1000

  @id:sdo-block-read-wrong-receipt @catches:block-receipt-unchecked
  Scenario: A receipt for a segment that was never sent is refused
    Given the sensor supports block transfers
    And these SDO requests are accepted:
      | A0 00 10 00 14 00 00 00 |
      | A3 00 00 00 00 00 00 00 |
    When I send the SDO request "A2 80 14 00 00 00 00 00"
    Then it is refused, preferably with 05040003h or 05040001h
    And the sensor still answers
