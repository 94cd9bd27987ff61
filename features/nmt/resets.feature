@nmt @cia301
Feature: Boot-up, and what a reset brings back

  @id:nmt-boot-up-frame @catches:boot-up-two-bytes
  Scenario: The boot-up message is one zero byte
    When I reset the node
    Then every boot-up message has 1 byte

  @id:nmt-boot-up-once @catches:boot-up-repeated
  Scenario: A reset brings one boot-up message, not two
    When I reset the node
    Then it sends exactly one boot-up message

  @id:nmt-boot-up-at-power-on @catches:boot-up-missing-at-power-on
  Scenario: Power-on brings a boot-up message
    When I cycle the power
    Then it sends a boot-up message

  @id:nmt-waits-after-boot-up @catches:starts-after-every-boot
  Scenario: After a reset the sensor waits to be started
    When I reset the node
    Then it waits in pre-operational, unless it has no manual and starts by itself

  @id:nmt-pre-operational-at-power-on @catches:starts-by-itself
  Scenario: After power-on the sensor waits in pre-operational
    When I cycle the power
    Then it waits in pre-operational, unless it has no manual and starts by itself

  @id:nmt-ready-at-boot-up @catches:boot-up-before-ready
  Scenario: The sensor answers as soon as it has sent its boot-up message
    When I reset the node
    Then it sends a boot-up message
    And the sensor still answers

  @id:nmt-reset-communication-reloads-communication @catches:reset-communication-keeps-settings
  Scenario: Reset Communication brings back the stored communication settings
    Given I change every communication setting
    When I reset communication
    Then every communication setting has its stored value

  @id:nmt-reset-communication-keeps-application @catches:reset-communication-reloads-everything
  Scenario: Reset Communication leaves the application settings alone
    Given I change every application setting
    When I reset communication
    Then every application setting keeps its new value

  @id:nmt-reset-node-reloads-communication @catches:reset-node-keeps-ram
  Scenario: Reset Node brings back the stored communication settings
    Given I change every communication setting
    When I reset the node
    Then every communication setting has its stored value

  @id:nmt-reset-node-reloads-application @catches:reset-node-resets-only-communication
  Scenario: Reset Node brings back the stored application settings
    Given I change every application setting
    When I reset the node
    Then every application setting has its stored value

  @id:nmt-reset-node-reloads-manufacturer @catches:reset-node-resets-only-communication
  Scenario: Reset Node brings back the stored manufacturer settings
    Given I change every manufacturer setting
    When I reset the node
    Then every manufacturer setting has its stored value

  @id:nmt-power-cycle-drops-unsaved @catches:saves-at-power-off
  Scenario: A power cycle drops every unsaved setting
    Given I change every setting
    When I cycle the power
    Then every setting has its stored value
