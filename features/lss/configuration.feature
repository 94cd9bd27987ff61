@lss @cia305 @bus-settings
Feature: Setting the node-ID and bit rate by LSS
  Where node 42 is taken, the next free node-ID stands in for it.

  @id:lss-node-id @catches:lss-node-id-not-applied
  Scenario: A new node-ID takes effect after a reset
    Given the sensor is in the LSS configuration state
    When I set the node-ID to 42 by LSS
    And the LSS settings take effect
    Then the sensor answers as node 42

  @id:lss-node-id-pending @catches:lss-node-id-applied-at-once
  Scenario: A new node-ID waits for the reset
    Given the sensor is in the LSS configuration state
    When I set the node-ID to 42 by LSS
    And I send the LSS request "5E"
    Then the LSS reply is "5E NN xx xx xx xx xx xx"

  @id:lss-node-id-moves-cob-ids @catches:cob-ids-keep-old-node-id
  Scenario: The default COB-IDs follow a new node-ID
    Given the stored COB-IDs are the default ones
    And the sensor is in the LSS configuration state
    When I set the node-ID to 42 by LSS
    And the LSS settings take effect
    Then the sensor answers as node 42
    And its COB-IDs are the defaults for that node-ID

  @id:lss-node-id-invalid @catches:lss-node-id-unchecked
  Scenario Outline: A node-ID outside 1 to 127 gets error 1
    Given the sensor is in the LSS configuration state
    When I send the LSS request "11 <node>"
    Then the LSS reply is "11 01 xx xx xx xx xx xx"

    Examples:
      | node |
      | 00   |
      | 80   |

  @id:lss-waiting-ignores-configuration @catches:lss-configures-when-waiting
  Scenario: A waiting sensor ignores a new node-ID
    Given the sensor supports LSS
    When I send the LSS request "11 NN"
    Then no LSS reply has come

  @id:lss-node-id-unsaved @catches:lss-stores-by-itself
  Scenario: An LSS node-ID that was not stored is lost with the power
    Given the rig can cycle the power
    And the sensor is in the LSS configuration state
    And I set the node-ID to 42 by LSS
    When I cycle the power
    Then the sensor answers on its old node-ID

  @id:lss-store @flash @catches:lss-store-does-nothing
  Scenario: A stored node-ID outlasts a power cycle
    Given the rig can cycle the power
    And the sensor is in the LSS configuration state
    And I set the node-ID to 42 by LSS
    When I store the LSS settings as the manual says
    And I cycle the power and look for the sensor
    Then the sensor answers as node 42

  @id:lss-bit-rates-accepted @catches:lss-bit-rate-missing
  Scenario: Each documented bit rate is accepted
    Given the sensor's bit rate can be restored
    And the sensor is in the LSS configuration state
    Then LSS accepts each bit rate that the manual lists

  @id:lss-bit-rate-invalid @catches:lss-bit-rate-unchecked
  Scenario: An index beyond the table is refused
    Given the sensor's bit rate can be restored
    And the sensor is in the LSS configuration state
    When I send the LSS request "13 00 0A"
    Then LSS reports an error

  @id:lss-bit-rate-table-invalid @catches:lss-bit-rate-unchecked
  Scenario: A reserved bit-rate table is refused
    Given the sensor's bit rate can be restored
    And the sensor is in the LSS configuration state
    When I send the LSS request "13 01 03"
    Then LSS reports an error

  @id:lss-bit-rate-pending @catches:lss-bit-rate-applied-at-once
  Scenario: A new bit rate waits to be activated
    Given the sensor's bit rate can be restored
    And the sensor is in the LSS configuration state
    When I set the bit rate to 500 kbit/s by LSS
    And I send the LSS request "5E"
    Then the LSS reply is "5E NN xx xx xx xx xx xx"

  @id:lss-bit-rate-activation @catches:lss-activation-wrong-rate
  Scenario: Activation switches to the new bit rate
    Given the sensor's bit rate can be restored
    And the sensor is in the LSS configuration state
    And I set the bit rate to 500 kbit/s by LSS
    When I activate the bit rate with a delay of 200 ms
    Then the sensor answers at 500 kbit/s

  @id:lss-bit-rate-stored @flash @catches:lss-store-drops-bit-rate
  Scenario: A stored bit rate outlasts a power cycle
    Given the sensor's bit rate can be restored
    And the rig can cycle the power
    And the sensor is in the LSS configuration state
    And I set the bit rate to 500 kbit/s by LSS
    When I store the LSS settings as the manual says
    And I cycle the power and look for the sensor
    Then the sensor answers at 500 kbit/s

  @id:lss-bit-rates-applied @catches:lss-bit-rates-swapped
  Scenario: Each documented index gives its own bit rate
    Given the sensor supports LSS
    And the sensor's bit rate can be restored
    Then each LSS bit rate in turn, once applied, has the sensor answer at that rate
