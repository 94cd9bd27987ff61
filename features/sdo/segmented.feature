@sdo @cia301
Feature: Segmented SDO transfers

  @id:sdo-segmented-read @catches:segmented-size-wrong @catches:segment-toggle-stuck
  Scenario: A long text is read in segments, and is as long as announced
    Given a text of at least 5 bytes
    Then the text can be read twice with the same result

  @id:sdo-segment-first-toggle @catches:toggle-unchecked
  Scenario: A first segment request with the toggle bit set is refused
    Given a text of at least 5 bytes
    And I start reading the text
    When I send the SDO request "70 00 00 00 00 00 00 00"
    Then it is refused, preferably with 05030000h
    And the sensor still answers

  @id:sdo-segment-toggle-repeated @catches:toggle-unchecked
  Scenario: A toggle bit that does not alternate is refused
    Given a text of at least 8 bytes
    And I start reading the text
    And I send the SDO request "60 00 00 00 00 00 00 00"
    When I send the SDO request "60 00 00 00 00 00 00 00"
    Then it is refused, preferably with 05030000h
    And the sensor still answers

  @id:sdo-abandoned-read @catches:abandoned-read-lingers
  Scenario: After an abandoned read, the next read gives its own object
    Given a text of at least 5 bytes
    And I start reading the text
    Then 1000h is unchanged, at the first or second try

  @id:sdo-restarted-read @catches:restarted-read-continues
  Scenario: A read that is started again begins at the first byte
    Given a text of at least 8 bytes
    And I start reading the text
    And I send the SDO request "60 00 00 00 00 00 00 00"
    When I send the SDO request "80 00 00 00 00 00 00 08" and do not wait
    Then the text can be read twice with the same result

  @id:sdo-client-abort-ends-read @catches:client-abort-ignored
  Scenario: An abort from the client ends the transfer
    Given a text of at least 5 bytes
    And I start reading the text
    And I abort the read
    When I send the SDO request "60 00 00 00 00 00 00 00"
    Then it is refused or ignored

  @id:sdo-reset-ends-transfer @catches:transfer-survives-reset
  Scenario: Reset Communication ends a transfer
    Given a text of at least 5 bytes
    And I start reading the text
    And I reset communication
    When I send the SDO request "60 00 00 00 00 00 00 00"
    Then it is refused or ignored

  @id:sdo-stray-read-segment @catches:stray-segment-served
  Scenario: A segment request outside a transfer gets no data
    When I send the SDO request "60 00 00 00 00 00 00 00"
    Then it is refused or ignored
    And the sensor still answers

  @id:sdo-stray-write-segment @catches:stray-data-confirmed @catches:stray-segment-served
  Scenario: A data segment outside a transfer is not confirmed
    When I send the SDO request "0B 00 00 00 00 00 00 00"
    Then it is refused or ignored
    And the sensor still answers

  @id:sdo-segmented-write @catches:segmented-write-dropped
  Scenario: A setting can be written in segments
    Given the sensor supports segmented writes
    When I write 1000 to 1017h in segments
    Then 1017h reads 1000

  @id:sdo-segmented-write-unsized @catches:segmented-write-needs-size
  Scenario: A segmented write need not announce its size
    Given the sensor supports segmented writes
    When I write 1000 to 1017h in segments without stating the size
    Then 1017h reads 1000

  @id:sdo-segmented-write-toggle @catches:toggle-unchecked
  Scenario: A data segment with the wrong toggle bit is not taken
    Given the sensor supports segmented writes
    And I start writing 1017h in segments
    When I send the SDO request "1B E8 03 00 00 00 00 00"
    Then it is refused or ignored
    And 1017h is unchanged, at the first or second try

  @id:sdo-segmented-write-too-much @catches:segmented-length-unchecked
  Scenario: More data than was announced is refused
    Given the sensor supports segmented writes
    And I start writing 1017h in segments
    When I send the SDO request "01 E8 03 00 00 00 00 00"
    Then it is refused, preferably with 06070010h, 06070012h or 05040005h
    And 1017h is unchanged

  @id:sdo-abandoned-write @catches:segment-applied-early
  Scenario: A write that is abandoned half-way has no effect
    Given the sensor supports segmented writes
    And I start writing 1017h in segments
    And I send the SDO request "0C E8 00 00 00 00 00 00"
    When I send the SDO request "80 17 10 00 00 00 00 08" and do not wait
    Then 1017h is unchanged

  @id:sdo-segmented-write-one-reply @catches:frames-after-segment
  Scenario: Each data segment gets one reply, and nothing follows it
    Given the sensor supports segmented writes
    And 1017h has 2 bytes
    And I start writing 1017h in segments
    When I send the SDO request "0C E8 00 00 00 00 00 00"
    Then exactly one SDO reply comes
    # The server may have given up the transfer while tiltbench waited for a second reply.
    When I send the SDO request "80 17 10 00 00 00 00 08" and do not wait
    And I start writing 1017h in segments
    And I send the SDO request "0C E8 00 00 00 00 00 00"
    And I send the SDO request "1D 03 00 00 00 00 00 00"
    Then exactly one SDO reply comes
