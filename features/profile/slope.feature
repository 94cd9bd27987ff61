@profile @cia410
Feature: The slope and its resolution
  Against the table, these check function, within tiltbench's own wide tolerance. The sweeps check accuracy.

  @id:profile-slope-follows-tilt @claim:angle.x @catches:slope-sign-reversed @catches:slope-frozen
  Scenario: The longitudinal slope follows the table
    When the table moves to 4°
    Then the longitudinal axis reads 4°

  @id:profile-slope-negative @claim:angle.x @catches:slope-absolute
  Scenario: A tilt the other way reads as negative, or as just under 360°
    When the table moves to -4°
    Then the longitudinal axis reads -4°

  @id:profile-lateral-follows-tilt @claim:angle.y @catches:axes-swapped
  Scenario: The lateral slope follows the table, and the other axis stays
    When the table tilts the lateral axis to 4°
    Then the lateral axis reads 4°
    And the longitudinal axis reads 0°

  @id:profile-range-ends @catches:range-cut-short
  Scenario Outline: An axis measures to the ends of its range
    Then the <axis> axis follows the table to within 2° of both ends of its range

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-wrap-range @catches:wrap-at-wrong-place
  Scenario: A 360° axis keeps to its documented range on both sides of the seam
    Then the axis that wraps stays within its range 2° to either side of the seam

  @id:profile-resolution @catches:resolution-ignored
  Scenario Outline: The slope counts in steps of the resolution
    Given the sensor can have a resolution of <resolution>
    And the table is at 4°
    When I set the resolution to <resolution>
    Then the longitudinal slope counts <steps> steps

    Examples:
      | resolution | steps |
      | 1°         | 4     |
      | 0.1°       | 40    |
      | 0.01°      | 400   |
      | 0.001°     | 4000  |

  @id:profile-resolution-lateral @catches:resolution-longitudinal-only
  Scenario: The resolution holds for the lateral axis too
    Given the sensor can have a resolution of 0.1°
    And the table tilts the lateral axis to 4°
    When I set the resolution to 0.1°
    Then the lateral slope counts 40 steps

  @id:profile-resolution-exact @catches:resolution-lands-off
  Scenario Outline: Another resolution gives the same angle, to one of its steps
    Given the sensor can have a resolution of <resolution>
    And the <axis> axis is off level, at 4° if there is a table
    When I set the resolution to <resolution>
    Then the <axis> axis reads exactly its tilt

    Examples:
      | axis         | resolution |
      | longitudinal | 0.1°       |
      | longitudinal | 0.001°     |
      | lateral      | 0.1°       |

  @id:profile-32-bit-slope @catches:wide-slope-not-extended
  Scenario: The 32-bit slope agrees with the 16-bit one, below zero too
    Given the sensor has 6110h
    And the table, if there is one, is at -4°
    Then 6110h and 6010h show the same angle

  @id:profile-32-bit-fine-resolution @catches:wide-slope-overflows
  Scenario: At 0.001° the 32-bit slope goes beyond 16 bits
    Given the sensor has 6110h
    And the table is at 70°
    When I set the resolution to 0.001°
    Then the longitudinal slope counts 70000 steps

  @id:profile-inversion @catches:inversion-ignored @catches:inversion-lands-off
  Scenario: Inversion reverses the sign
    Given the sensor supports inversion
    And the longitudinal axis is off level, at 4° if there is a table
    When inversion is on
    Then the longitudinal axis reads exactly minus its tilt

  @id:profile-inversion-lateral @catches:inversion-longitudinal-only
  Scenario: The lateral axis can be inverted
    Given the sensor supports inversion
    And the lateral axis is off level, at 4° if there is a table
    When inversion is on for the lateral axis
    Then the lateral axis reads exactly minus its tilt

  @id:profile-inversion-per-axis @catches:inversion-shared
  Scenario: Inverting one axis leaves the other alone
    Given the sensor supports inversion
    And the lateral axis is off level, at 4° if there is a table
    When inversion is on
    Then the lateral axis reads exactly its tilt
