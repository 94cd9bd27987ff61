@lss @bus-settings
Feature: Setting the node-ID and bit rate through the manufacturer's objects
  Where a node-ID is taken, the next free one stands in for it.

  @id:bus-node-id-object @flash @catches:node-id-offset-wrong
  Scenario: A stored node-ID takes effect after a reset
    Given I write the node-ID 50 to its object
    When I store the bus settings
    And I reset the node and look for the sensor
    Then the sensor answers as node 50

  @id:bus-node-id-object-cob-ids @flash @catches:node-id-object-leaves-cob-ids
  Scenario: The default COB-IDs follow a stored node-ID
    Given the stored COB-IDs are the default ones
    And I write the node-ID 50 to its object
    When I store the bus settings
    And I reset the node and look for the sensor
    Then the sensor answers as node 50
    And its COB-IDs are the defaults for that node-ID

  @id:bus-settings-outlast-power @flash @catches:bus-settings-lost-with-power
  Scenario: A stored node-ID and bit rate outlast a power cycle
    Given the rig can cycle the power
    And the sensor's bit rate can be restored
    And I write the node-ID 50 to its object
    And I write the bit rate 500 kbit/s to its object
    When I store the bus settings
    And I cycle the power and look for the sensor
    Then the sensor answers as node 50
    And the sensor answers at 500 kbit/s

  @id:bus-node-id-object-pending @catches:node-id-object-applied-at-once
  Scenario: A new node-ID does not act before the reset
    When I write the node-ID 50 to its object
    Then the sensor answers on its old node-ID

  @id:bus-node-id-object-unsaved @catches:node-id-object-stores-by-itself
  Scenario: A node-ID that was not stored is lost with the power
    Given the rig can cycle the power
    And the sensor stores only on command
    And I write the node-ID 50 to its object
    When I cycle the power and look for the sensor
    Then the sensor answers on its old node-ID

  @id:bus-node-id-save-and-reset @flash @catches:save-and-reset-no-save
  Scenario: Save and reset brings a boot-up from the new node-ID
    Given the sensor supports save and reset
    And I write the node-ID 28 to its object
    When I save and reset and look for the sensor
    Then the sensor answers as node 28
    And it sends a boot-up message

  @id:bus-node-id-object-range @catches:bus-object-range-unchecked
  Scenario: A node-ID above 127 is refused
    When I try to write the node-ID 128 to its object
    Then it is refused, preferably with 06090031h or 06090030h

  @id:bus-bit-rate-object @flash @catches:bit-rate-table-shifted
  Scenario: A stored bit rate takes effect after a reset
    Given the sensor's bit rate can be restored
    And I write the bit rate 500 kbit/s to its object
    When I store the bus settings
    And I reset the node and look for the sensor
    Then the sensor answers at 500 kbit/s

  @id:bus-bit-rate-object-codes @flash @catches:bit-rate-codes-swapped
  Scenario: Each bit-rate code gives its own rate
    Given the sensor's bit rate can be restored
    Then each bit-rate code in turn, once stored, brings the sensor back at its rate

  @id:bus-bit-rate-object-range @catches:bus-object-range-unchecked
  Scenario: A bit-rate code beyond the table is refused
    When I try to write the bit-rate code 9 to its object
    Then it is refused, preferably with 06090031h or 06090030h
