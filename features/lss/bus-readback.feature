@lss
Feature: The manufacturer's bus objects show the settings in use

  @id:bus-objects-show-settings @catches:bit-rate-object-stale
  Scenario: The node-ID and bit-rate objects agree with the bus
    Then the bus objects show the node-ID and bit rate in use
