@profile @cia410
Feature: Preset, offset and differential offset
  "Exactly" is within one count and the measured noise. An axis's tilt is what it read at rest, with no zero point and no
  inversion, so no table is needed. The angles are small, so that the scenarios fit a sensor with a range of ±5°.

  @id:profile-preset @catches:preset-ignored
  Scenario: A preset makes the axis read that value
    Given the longitudinal axis is at rest
    And zero-point setting is on
    When I preset the longitudinal axis to 3°
    Then the longitudinal axis reads exactly 3°

  @id:profile-preset-exact @catches:preset-lands-off @catches:lateral-preset-lands-off
  Scenario Outline: A preset lands on its value to the count
    Given zero-point setting is on for the <axis> axis
    Then presets of the <axis> axis to about 3° land within one count, on average

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-shifts @catches:preset-ignores-tilt @catches:preset-freezes-reading
  Scenario: A preset shifts every later reading by the same amount
    Given the table is at -2°
    And zero-point setting is on
    When I preset the longitudinal axis to 1°
    And the table moves to 1°
    Then the longitudinal axis reads 4°

  @id:profile-preset-shifts-lateral @catches:lateral-preset-freezes-reading
  Scenario: A lateral preset shifts every later reading too
    Given the table tilts the lateral axis to -2°
    And zero-point setting is on for the lateral axis
    When I preset the lateral axis to 1°
    And the table tilts the lateral axis to 1°
    Then the lateral axis reads 4°

  @id:profile-preset-large @catches:preset-eight-bits
  Scenario Outline: A preset far from the tilt works as a small one does
    Given the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to 45°
    Then the <axis> axis reads exactly 45°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-zero @catches:preset-zero-clears-offset
  Scenario Outline: A preset of 0 makes the present tilt the zero point
    Given the <axis> axis is off level, at 3° if there is a table
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to 0°
    Then the <axis> axis reads exactly 0°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-negative @catches:preset-unsigned
  Scenario Outline: A preset may be negative
    Given the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to -23.7°
    Then the <axis> axis reads exactly -23.7°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-replaces @catches:preset-accumulates
  Scenario Outline: A second preset replaces the first
    Given the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    And I preset the <axis> axis to 4°
    When I preset the <axis> axis to 1°
    Then the <axis> axis reads exactly 1°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-same-value-again @catches:preset-skipped-if-unchanged
  Scenario: The same preset at another tilt moves the zero point again
    Given zero-point setting is on
    And I preset the longitudinal axis to 1°
    When the table moves to 3°
    And I preset the longitudinal axis to 1°
    Then the longitudinal axis reads 1°

  @id:profile-preset-reads-back @catches:preset-not-kept @catches:lateral-preset-not-kept
  Scenario Outline: The preset object keeps the value written
    Given the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to 3°
    Then the <axis> preset is exactly 3°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-lateral @catches:lateral-preset-uses-longitudinal
  Scenario: The lateral axis has a preset of its own
    Given the lateral axis is at rest, at 2° if there is a table
    And zero-point setting is on for the lateral axis
    When I preset the lateral axis to 4°
    Then the lateral axis reads exactly 4°

  @id:profile-preset-per-axis @catches:preset-shared
  Scenario: A preset on one axis leaves the other alone
    Given the lateral axis is at rest
    And zero-point setting is on for the lateral axis
    And I preset the lateral axis to 1°
    And zero-point setting is on
    When I preset the longitudinal axis to 4°
    Then the lateral axis reads exactly 1°

  @id:profile-preset-lateral-per-axis @catches:lateral-preset-clears-longitudinal
  Scenario: A lateral preset leaves the longitudinal one alone
    Given the sensor has a lateral axis
    And the longitudinal axis is at rest
    And zero-point setting is on
    And I preset the longitudinal axis to 1°
    And zero-point setting is on for the lateral axis
    When I preset the lateral axis to 4°
    Then the longitudinal axis reads exactly 1°

  @id:profile-zero-point-off @catches:offset-always-added @catches:lateral-offset-always-added
  Scenario Outline: With zero-point setting off, the axis reads the bare tilt
    Given the <axis> axis is at rest, at 1° if there is a table
    And zero-point setting is on for the <axis> axis
    And I preset the <axis> axis to 4°
    When zero-point setting is off for the <axis> axis
    Then the <axis> axis reads exactly its tilt

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-zero-point-back-on @catches:offset-lost-when-off
  Scenario: The zero point is still there when it is switched on again
    Given the longitudinal axis is at rest
    And zero-point setting is on
    And I preset the longitudinal axis to 4°
    And zero-point setting is off
    When zero-point setting is on again
    Then the longitudinal axis reads exactly 4°

  @id:profile-preset-in-resolution @catches:preset-in-hundredths
  Scenario Outline: A preset counts in steps of the resolution
    Given I set the resolution to 0.1°
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to 4°
    Then the <axis> axis reads exactly 4°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-finest-resolution @catches:preset-tenfold-at-finest
  Scenario: A preset counts in thousandths of a degree too
    Given I set the resolution to 0.001°
    And the longitudinal axis is at rest
    And zero-point setting is on
    When I preset the longitudinal axis to 2°
    Then the longitudinal axis reads exactly 2°

  @id:profile-preset-out-of-range-coarse @catches:preset-range-in-hundredths
  Scenario Outline: The range of a preset follows the resolution, on each axis
    Given the sensor supports a range check of presets
    And I set the resolution to 0.1°
    When I try to preset the <axis> axis 10° beyond its range
    Then it is refused, preferably with 06090031h or 06090030h

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-out-of-range @catches:preset-range-unchecked
  Scenario: A preset beyond the range is refused
    Given the sensor supports a range check of presets
    When I try to preset the longitudinal axis 10° beyond its range
    Then it is refused, preferably with 06090031h or 06090030h

  @id:profile-offset-computed @catches:offset-object-sign-reversed @catches:lateral-offset-reads-wrong
  Scenario Outline: The offset is the preset minus the tilt
    Given the sensor has a <axis> offset
    And the <axis> axis is at rest, at 1° if there is a table
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to 4°
    Then the <axis> offset is exactly 4° minus its tilt

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-offset-written @catches:offset-write-ignored
  Scenario Outline: An offset that is written is added
    Given the <axis> offset can be set
    And the <axis> axis is at rest, at 1° if there is a table
    And zero-point setting is on for the <axis> axis
    When I set the <axis> offset to 3°
    Then the <axis> axis reads exactly its tilt plus 3°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-differential @catches:differential-ignored @catches:differential-subtracted
  Scenario: The differential offset is added
    Given the longitudinal differential offset can be set
    And the longitudinal axis is at rest, at 1° if there is a table
    And zero-point setting is on
    When I set the longitudinal differential offset to 2°
    Then the longitudinal axis reads exactly its tilt plus 2°

  @id:profile-differential-lateral @catches:differential-longitudinal-only
  Scenario: The lateral axis has a differential offset of its own
    Given the lateral differential offset can be set
    And the lateral axis is at rest, at 1° if there is a table
    And zero-point setting is on for the lateral axis
    When I set the lateral differential offset to 2°
    Then the lateral axis reads exactly its tilt plus 2°

  @id:profile-differential-needs-zero-point @catches:differential-always-added
  Scenario Outline: The differential offset is left out while zero-point setting is off
    Given the <axis> differential offset can be set
    And the <axis> axis is at rest
    And zero-point setting is off for the <axis> axis
    When I set the <axis> differential offset to 2°
    Then the <axis> axis reads exactly its tilt

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-differential-after-preset @catches:differential-recomputes-offset
  Scenario Outline: A differential offset moves a preset reading, and leaves the offset alone
    Given the <axis> differential offset can be set
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    And I preset the <axis> axis to 1°
    When I set the <axis> differential offset to 2°
    Then the <axis> axis reads exactly 3°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-after-differential @catches:preset-forgets-differential @catches:preset-subtracts-differential @catches:lateral-preset-forgets-differential
  Scenario Outline: A preset treats an earlier differential offset as the manual says
    Given the <axis> differential offset can be set
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    And I set the <axis> differential offset to 2°
    When I preset the <axis> axis to 1°
    Then the <axis> axis reads exactly 1°, plus 2° unless the manual subtracts the differential offset

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-offsets-add-up @catches:offset-replaces-differential
  Scenario Outline: Offset and differential offset add up
    Given the <axis> offset can be set
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    When I set the <axis> offset to 5°
    And I set the <axis> differential offset to 2°
    Then the <axis> axis reads exactly its tilt plus 7°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-inversion-with-offset @catches:inversion-after-offsets
  Scenario Outline: Inversion acts on the tilt, and the offsets are added to the result
    Given the <axis> differential offset can be set
    And the <axis> axis is at rest, at 1° if there is a table
    And zero-point setting is on for the <axis> axis
    And I set the <axis> differential offset to 4°
    When inversion is on for the <axis> axis
    Then the <axis> axis reads exactly 4° minus its tilt, or minus their sum where the manual leaves the order open

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-preset-when-inverted @catches:preset-ignores-inversion
  Scenario: A preset holds on an inverted axis, which then counts down
    Given the sensor supports inversion
    And the table is at 2°
    And inversion is on
    And zero-point setting is on
    When I preset the longitudinal axis to 4°
    And the table moves to 3°
    Then the longitudinal axis reads 3°, or -5° or -1° where the manual leaves the order open

  @id:profile-preset-wraps @catches:preset-does-not-wrap
  Scenario: A preset next to the seam wraps round
    Given zero-point setting is on for the axis that wraps
    When I preset that axis to 2° below its seam, and tilt it by 5°
    Then it reads 3° above the low end of its range

  @id:profile-32-bit-preset @catches:wide-preset-ignored
  Scenario: The 32-bit preset acts like the 16-bit one
    Given 6112h is writable
    And the longitudinal axis is at rest
    And zero-point setting is on
    When I write the angle 3° to 6112h
    Then the longitudinal axis reads exactly 3°

  @id:profile-32-bit-differential @catches:wide-differential-ignored
  Scenario: The 32-bit differential offset acts like the 16-bit one
    Given 6114h is writable
    And the longitudinal axis is at rest
    And zero-point setting is on
    And I preset the longitudinal axis to 1°
    When I write the angle 2° to 6114h
    Then the longitudinal axis reads exactly 3°

  @id:profile-resolution-rescales @catches:resolution-does-not-rescale
  Scenario Outline: A new resolution keeps the zero point where it was
    Given the sensor supports rescaling
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    And I preset the <axis> axis to 4°
    When I set the resolution to 0.1°
    Then the <axis> axis reads exactly 4°
    And the <axis> preset is exactly 4°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-combinations @catches:negative-differential-off @catches:offsets-cancel-when-inverted
  Scenario Outline: The formula holds for any mixture of the settings
    Given zero-point setting is on for the <axis> axis
    Then the <axis> axis follows the formula in 8 drawn combinations of resolution, inversion, preset and offsets

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-resolution-rescales-differential @catches:differential-not-rescaled
  Scenario Outline: A new resolution keeps the differential offset at its angle
    Given the sensor supports rescaling
    And the <axis> axis is at rest
    And zero-point setting is on for the <axis> axis
    And I set the <axis> differential offset to 2°
    When I set the resolution to 0.1°
    Then the <axis> axis reads exactly its tilt plus 2°

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:profile-32-bit-follows-preset @catches:wide-slope-without-offsets
  Scenario Outline: The 32-bit slope has the preset too
    Given the sensor has <wide>
    And zero-point setting is on for the <axis> axis
    When I preset the <axis> axis to 4°
    Then the <axis> axis reads 4°
    And <wide> and <narrow> show the same angle

    Examples:
      | axis         | wide  | narrow |
      | longitudinal | 6110h | 6010h  |
      | lateral      | 6120h | 6020h  |
