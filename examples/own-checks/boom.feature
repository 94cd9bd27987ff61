@boom
Feature: What the boom controller relies on

  @id:boom-zero
  Scenario: The boom can be zeroed where it is parked
    Given the table is at 12°
    And zero-point setting is on
    When I preset the longitudinal axis to 0°
    And the table moves to 30°
    Then the longitudinal axis reads 18°

  @id:boom-return
  Scenario: The reading returns after a lift
    Given the table is at -10°
    And the table moves to 0°
    And I note the longitudinal reading
    When the table moves to 60°
    And the table moves to 0°
    Then the longitudinal reading is back within 0.1°
