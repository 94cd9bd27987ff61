@od @claim:identity
Feature: Identity

  @id:od-device-type-profile @cia410 @catches:device-type-changes
  Scenario: The device type names profile 410, also in operation
    Given the sensor has an angle to measure
    And the sensor is operational
    Then bits FFFFh of 1000h are 019Ah

  @id:od-identity-stable @cia301 @catches:revision-changes-at-reset
  Scenario: The identity is the same after a reset
    Given the sensor has 1018h:01
    When I reset the node
    Then the identity is as it was

  @id:od-serial-number-set @acceptance @catches:serial-not-programmed
  Scenario: The serial number has been programmed
    Then 1018h:04 reads neither 0 nor FFFFFFFFh

  @id:od-texts-visible @cia301 @acceptance @catches:name-has-control-characters @catches:version-not-programmed
  Scenario: The name and the versions are printable text
    Then every text object holds only visible characters

  @id:od-texts-end-at-zero @cia301 @acceptance @catches:text-goes-on-after-zero
  Scenario: A text that ends with a zero has nothing after it
    Then no text object has anything but zeros after its first zero

  @id:od-firmware-version @acceptance @catches:version-not-programmed
  Scenario: The firmware is the expected version
    Then the software version is the expected one
