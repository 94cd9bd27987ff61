@accuracy
Feature: Accuracy
  One sweep per axis, up and down, serves all of its figures. Each is judged with a guard band against the
  manual's limit or yours. With neither, it is only measured.

  @id:accuracy-warm-up-drift @catches:warm-up-drift
  Scenario: The drift after power-on is measured
    When I watch the level sensor warm up
    Then its drift is judged

  @id:accuracy-x-max-error @acceptance @catches:gain-error @catches:non-linearity
  Scenario: The longitudinal error stays within the limit of each angle band
    When I sweep the longitudinal axis up and down
    Then its largest error is judged

  @id:accuracy-x-offset @acceptance @catches:zero-offset
  Scenario: The longitudinal zero offset is within its limit
    When I sweep the longitudinal axis up and down
    Then its offset is judged

  @id:accuracy-x-gain @acceptance @catches:gain-error
  Scenario: The longitudinal gain error is measured
    When I sweep the longitudinal axis up and down
    Then its gain error is judged

  @id:accuracy-x-linearity @acceptance @catches:non-linearity
  Scenario: The longitudinal non-linearity is measured
    When I sweep the longitudinal axis up and down
    Then its non-linearity is judged

  @id:accuracy-x-hysteresis @acceptance @catches:hysteresis
  Scenario: The longitudinal hysteresis is measured
    When I sweep the longitudinal axis up and down
    Then its hysteresis is judged

  @id:accuracy-y-max-error @acceptance @catches:lateral-gain-error
  Scenario: The lateral error stays within the limit of each angle band
    When I sweep the lateral axis up and down
    Then its largest error is judged

  @id:accuracy-y-offset @acceptance @catches:zero-offset
  Scenario: The lateral zero offset is within its limit
    When I sweep the lateral axis up and down
    Then its offset is judged

  @id:accuracy-y-figures @acceptance @catches:lateral-gain-error
  Scenario: The lateral gain error, non-linearity and hysteresis are measured
    When I sweep the lateral axis up and down
    Then its gain error, non-linearity and hysteresis are judged

  @id:accuracy-cross-axis @acceptance @catches:cross-axis
  Scenario Outline: Tilting one axis leaves the other within its limit
    Given the sensor has a lateral axis
    When I sweep the <axis> axis up and down
    Then the change of the other axis is judged

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:accuracy-repeatability @catches:poor-repeatability
  Scenario: Repeated approaches from one side are compared
    When I approach one angle 8 times from below
    Then the repeatability is judged

  @id:accuracy-reversal @catches:zero-offset
  Scenario: The zero error is told from the surface's slope by reversal
    When I read the level sensor, and again turned by 180°
    Then its zero error is judged

  @id:accuracy-seam @catches:seam-jump
  Scenario: A 360° axis crosses its seam without a jump
    When I step across the seam of the axis that wraps
    Then the largest jump is judged

  @id:accuracy-temperature @catches:temperature-drift
  Scenario: The zero point's drift with temperature is measured
    When I read the level sensor at -20 °C and at 70 °C
    Then its drift per kelvin, and its error at those temperatures, are judged

  @id:accuracy-noise @acceptance @catches:noise
  Scenario: The noise at rest is measured, without the filter and with it
    When I sample the sensor at rest
    Then its noise is judged

  @id:accuracy-allan @catches:noise
  Scenario: The Allan deviation is measured
    When I sample the sensor at rest for 40 s
    Then its Allan deviation is judged

  @id:accuracy-update-rate @catches:sample-rate-halved
  Scenario: The true update rate is as documented
    When I poll as fast as I can while the table turns
    Then the rate of new values is judged
