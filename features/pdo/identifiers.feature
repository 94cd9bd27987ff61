@pdo @cia301
Feature: The COB-ID of a TPDO

  Background:
    Given a TPDO of transmission type 1
    And the TPDO can be switched off

  @id:pdo-invalid-is-silent @catches:invalid-pdo-sent
  Scenario: Bit 31 switches a TPDO off
    Given I switch the TPDO off
    And I start the sensor
    When I send 3 SYNCs
    Then no TPDO has come

  @id:pdo-valid-again @catches:pdo-stays-off
  Scenario: Clearing bit 31 switches it on again
    Given I switch the TPDO off
    And I switch the TPDO on
    And I start the sensor
    When I send 3 SYNCs
    Then the TPDO follows every SYNC

  @id:pdo-cob-id-changed @catches:pdo-cob-id-fixed
  Scenario: A TPDO moves to a new identifier
    Given I switch the TPDO off
    And I switch the TPDO on with the identifier 480h plus the node-ID
    And I start the sensor
    When I send 3 SYNCs
    Then the TPDO follows every SYNC

  @id:pdo-cob-id-locked @catches:pdo-cob-id-unlocked
  Scenario: The identifier cannot change while the TPDO is valid
    When I try to give the TPDO the identifier 480h plus the node-ID
    Then it is refused

  @id:pdo-cob-id-restricted @catches:restricted-cob-id-accepted
  Scenario Outline: An identifier that CiA 301 keeps for other services is refused
    Given I switch the TPDO off
    When I try to give the TPDO the identifier <base> plus the node-ID
    Then it is refused, preferably with 06090030h, 06090031h, 06090032h or 06040043h

    Examples:
      | base |
      | 000h |
      | 100h |
      | 580h |
      | 700h |
