@sdo @cia301
Feature: Expedited SDO transfers

  @id:sdo-expedited-read @acceptance @catches:upload-sets-reserved-bit
  Scenario: A read is answered with the object's address and value
    When I send the SDO request "40 00 10 00 00 00 00 00"
    Then the SDO reply is one of:
      | 43 00 10 00 xx xx xx xx | the value                          |
      | 42 00 10 00 xx xx xx xx | the value, with no size stated     |
      | 41 00 10 00 04 00 00 00 | a segment follows                  |
      | 40 00 10 00 xx xx xx xx | a segment follows, of no said size |

  @id:sdo-expedited-write @acceptance @catches:sdo-replies-cut-short @catches:confirmation-sets-reserved-bits
  Scenario: A write is confirmed with the object's address
    When I write 1000 to 1017h
    Then the SDO reply is "60 17 10 00 xx xx xx xx"
    And 1017h reads 1000

  @id:sdo-unsized-write @catches:unsized-write-refused
  Scenario: A write with 22h, which states no size, is accepted
    Given the sensor supports writes without a size
    When I write 1000 to 1017h without stating the size
    Then 1017h reads 1000

  @id:sdo-unsized-write-ignores-padding @catches:unsized-write-takes-four-bytes
  Scenario: A write with 22h takes only as many bytes as the object has
    Given the sensor supports writes without a size
    And 1017h has 2 bytes
    When I send the SDO request "22 17 10 00 E8 03 AA 55"
    Then it is accepted
    And 1017h reads 1000

  @id:sdo-sized-write-ignores-padding @catches:padding-must-be-zero
  Scenario: The unused bytes of a write are ignored
    Given 1017h has 2 bytes
    When I send the SDO request "2B 17 10 00 E8 03 AA 55"
    Then it is accepted
    And 1017h reads 1000

  @id:sdo-read-ignores-padding @catches:padding-must-be-zero
  Scenario: The unused bytes of a read request are ignored
    When I send the SDO request "40 00 10 00 11 22 33 44"
    Then it is accepted

  @id:sdo-write-when-operational @catches:writes-refused-when-operational
  Scenario: A setting can be written in the operational state
    Given the sensor is operational
    When I write 1000 to 1017h
    Then 1017h reads 1000

  @id:sdo-one-reply @catches:sdo-reply-doubled
  Scenario: A request gets one reply, not two
    When I send the SDO request "40 00 10 00 00 00 00 00"
    Then exactly one SDO reply comes

  @id:sdo-back-to-back @catches:sdo-drops-some-requests
  Scenario: 200 reads in a row are all answered
    Then 200 reads of 1000h in a row give the same value

  @id:sdo-other-node @catches:sdo-ignores-node-id
  Scenario: A request for another node is not answered
    When I send the SDO request "40 00 10 00 00 00 00 00" to another node
    Then no SDO reply has come

  @id:sdo-remote-frame @catches:sdo-answers-remote-frames
  Scenario: A remote frame on the SDO identifier is not a request
    When I send the frame "600+NN#R8"
    Then no SDO reply has come
    And the sensor still answers

  @id:sdo-unsized-settings @catches:unsized-byte-refused
  Scenario: Every setting can be written without a stated size
    Given the sensor supports writes without a size
    Then every setting takes a new value without a stated size, if it takes it with one

  @id:sdo-structure-sub-index @catches:sub-index-ff-is-zero
  Scenario: Sub-index FFh is refused, or gives the object's structure
    Then 1000h:FF is refused, or its lower half reads 0707h
