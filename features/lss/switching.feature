@lss @cia305
Feature: LSS states and inquiry

  @id:lss-switch-global @catches:lss-dead
  Scenario: A global switch opens the configuration state
    Given the sensor supports LSS
    When I switch all nodes to the LSS configuration state
    And I send the LSS request "5E"
    Then the LSS reply is "5E xx xx xx xx xx xx xx"

  @id:lss-switch-global-unanswered @catches:lss-switch-answered
  Scenario: A global switch is not answered
    Given the sensor supports LSS
    When I send the LSS request "04 01"
    Then no LSS reply has come

  @id:lss-waiting-ignores-inquiry @catches:lss-inquiry-always-served
  Scenario: A waiting sensor ignores an inquiry
    Given the sensor supports LSS
    When I send the LSS request "5A"
    Then no LSS reply has come

  @id:lss-switch-back @catches:lss-stays-in-configuration
  Scenario: A global switch ends the configuration state
    Given the sensor is in the LSS configuration state
    When I switch all nodes to the LSS waiting state
    And I send the LSS request "5E"
    Then no LSS reply has come

  @id:lss-when-stopped @catches:lss-dead-when-stopped
  Scenario: LSS works in the stopped state
    Given the sensor supports LSS
    And I send the NMT command stop
    When I switch all nodes to the LSS configuration state
    And I send the LSS request "5E"
    Then the LSS reply is "5E NN xx xx xx xx xx xx"

  @id:lss-inquire-node-id @catches:lss-node-id-minus-one
  Scenario: Inquiry gives the node-ID
    Given the sensor is in the LSS configuration state
    When I send the LSS request "5E"
    Then the LSS reply is "5E NN xx xx xx xx xx xx"

  @id:lss-inquire-identity @catches:lss-identity-swapped
  Scenario Outline: Inquiry gives each part of the identity
    Given the sensor is in the LSS configuration state
    When I send the LSS request "<service>"
    Then the LSS reply carries the value of <object>

    Examples:
      | service | object   |
      | 5A      | 1018h:01 |
      | 5B      | 1018h:02 |
      | 5C      | 1018h:03 |
      | 5D      | 1018h:04 |

  @id:lss-unused-bytes-zero @catches:lss-reply-has-rubbish
  Scenario: The unused bytes of a reply are zero
    Given the sensor is in the LSS configuration state
    When I send the LSS request "5A"
    Then the LSS reply is "5A xx xx xx xx 00 00 00"

  @id:lss-unknown-service @catches:lss-unknown-service-answered
  Scenario: An undefined service is not answered
    Given the sensor is in the LSS configuration state
    When I send the LSS request "3F"
    Then no LSS reply has come

  @id:lss-selective @catches:lss-selective-no-switch
  Scenario: The sensor's own address selects it
    Given the sensor supports selective switching
    When I select the sensor by its LSS address
    And I send the LSS request "5E"
    Then the LSS reply is "5E NN xx xx xx xx xx xx"

  @id:lss-selective-other-address @catches:lss-selective-ignores-serial
  Scenario Outline: An address that differs in one part does not select it
    Given the sensor supports selective switching
    When I select an LSS address that differs in <part>
    Then no LSS reply has come

    Examples:
      | part     |
      | 1018h:01 |
      | 1018h:02 |
      | 1018h:03 |
      | 1018h:04 |

  @id:lss-identify-in-range @catches:lss-identify-excludes-bounds
  Scenario: The sensor answers an identify request whose range ends at its serial number
    Given the sensor supports identify ranges
    When I identify the serial numbers from 0 below the sensor's to 0 above it
    Then the LSS reply is "4F xx xx xx xx xx xx xx"

  @id:lss-identify-out-of-range @catches:lss-identify-ignores-range
  Scenario: The sensor ignores an identify request for other serial numbers
    Given the sensor supports identify ranges
    When I identify the serial numbers from -1 below the sensor's to 5 above it
    Then no LSS reply has come

  @id:lss-identify-unconfigured @catches:lss-claims-unconfigured
  Scenario: A sensor with a node-ID does not call itself unconfigured
    Given the sensor supports LSS
    When I send the LSS request "4C"
    Then no LSS reply has come

  @id:lss-fastscan @catches:lss-fastscan-answers-everything
  Scenario: Fastscan finds either nothing or the sensor's true address
    Given the sensor supports LSS
    Then Fastscan finds nothing, or the sensor's own address

  @id:lss-absent @catches:lss-echoed
  Scenario: A sensor without LSS stays silent
    Given the sensor does not support LSS
    When I switch all nodes to the LSS configuration state
    And I send the LSS request "5E"
    Then there is no LSS reply, unless the manual is silent and the reply is right
    And the sensor still answers
