@accuracy
Feature: Accuracy
  One sweep per axis, up and down, serves all of its figures. A scan by PDO goes before it, and has it stop wherever
  the error looks worst. Each figure is judged with a guard band against your limit, the manual's, or else a gross
  one of tiltbench's own.

  @id:accuracy-warm-up-drift @claim:accuracy.x @catches:warm-up-drift
  Scenario: The drift after power-on is measured
    When I watch the level sensor warm up
    Then its drift is judged

  @id:accuracy-no-spikes @acceptance @claim:angle.x @claim:angle.y @catches:spikes
  Scenario: The angles in the PDO have no spike at rest
    When I watch the PDO at rest for 80 s
    Then its largest spike is judged

  @id:accuracy-x-max-error @acceptance @claim:accuracy.x @catches:gain-error @catches:non-linearity @catches:error-curve
  Scenario: The longitudinal error stays within the limit of each angle band
    When I sweep the longitudinal axis up and down
    Then its largest error is judged

  @id:accuracy-x-offset @acceptance @claim:accuracy.x @catches:zero-offset
  Scenario: The longitudinal zero offset is within its limit
    When I sweep the longitudinal axis up and down
    Then its offset is judged

  @id:accuracy-x-gain @acceptance @claim:accuracy.x @catches:gain-error
  Scenario: The longitudinal gain error is measured
    When I sweep the longitudinal axis up and down
    Then its gain error is judged

  @id:accuracy-x-linearity @acceptance @claim:accuracy.x @catches:non-linearity
  Scenario: The longitudinal non-linearity is measured
    When I sweep the longitudinal axis up and down
    Then its non-linearity is judged

  @id:accuracy-x-hysteresis @acceptance @claim:accuracy.x @catches:hysteresis
  Scenario: The longitudinal hysteresis is measured
    When I sweep the longitudinal axis up and down
    Then its hysteresis is judged

  @id:accuracy-y-max-error @acceptance @claim:accuracy.y @catches:lateral-gain-error
  Scenario: The lateral error stays within the limit of each angle band
    When I sweep the lateral axis up and down
    Then its largest error is judged

  @id:accuracy-y-offset @acceptance @claim:accuracy.y @catches:zero-offset
  Scenario: The lateral zero offset is within its limit
    When I sweep the lateral axis up and down
    Then its offset is judged

  @id:accuracy-y-figures @acceptance @claim:accuracy.y @catches:lateral-gain-error
  Scenario: The lateral gain error, non-linearity and hysteresis are measured
    When I sweep the lateral axis up and down
    Then its gain error, non-linearity and hysteresis are judged

  @id:accuracy-cross-axis @acceptance @claim:accuracy.x @claim:accuracy.y @catches:cross-axis
  Scenario Outline: Tilting one axis leaves the other within its limit
    Given the sensor has a lateral axis
    When I sweep the <axis> axis up and down
    Then the change of the other axis is judged

    Examples:
      | axis         |
      | longitudinal |
      | lateral      |

  @id:accuracy-compound @catches:angles-projected @acceptance @claim:accuracy.x @claim:accuracy.y @catches:compound-error
  Scenario: Both axes stay true while both are tilted
    When I tilt both axes at once, into each quadrant
    Then the error of each axis is judged

  @id:accuracy-repeatability @claim:accuracy.x @catches:poor-repeatability
  Scenario: Repeated approaches from one side are compared
    When I approach one angle 8 times from below
    Then the repeatability is judged

  @id:accuracy-reversal @claim:accuracy.x @catches:zero-offset
  Scenario: The zero error is told from the surface's slope by reversal
    When I read the level sensor, and again turned by 180°
    Then its zero error is judged

  @id:accuracy-seam @claim:accuracy.x @claim:accuracy.y @catches:seam-jump
  Scenario: A 360° axis crosses its seam without a jump
    When I step across the seam of the axis that wraps
    Then the largest jump is judged

  @id:accuracy-temperature @temperature @claim:accuracy.x @catches:temperature-drift
  Scenario: The zero point's drift with temperature is measured
    When I read the level sensor at -20 °C and at 70 °C
    Then its drift per kelvin, and its error at those temperatures, are judged

  @id:accuracy-temperature-ranges @temperature @claim:accuracy.x @claim:accuracy.y @catches:temperature-gain
  Scenario: The error stays within the manual's limit for each range of temperature
    When I tilt the sensor at each end of the manual's ranges of temperature
    Then its largest error at each is judged

  @id:accuracy-noise @acceptance @claim:dynamics @catches:noise
  Scenario: The noise at rest is measured, without the filter and with it
    When I sample the sensor at rest
    Then its noise is judged

  @id:accuracy-allan @claim:dynamics @catches:noise
  Scenario: The Allan deviation is measured
    When I sample the sensor at rest for 40 s
    Then its Allan deviation is judged

  @id:accuracy-vibration @shaker @claim:dynamics @catches:vibration-rectification
  Scenario: The error under vibration is measured
    The rig file names the frequencies and the levels. No manual gives a limit.

    Then the shift and the scatter of the angle are measured on the shaker, for each filter setting

  @id:accuracy-update-rate @claim:dynamics @catches:sample-rate-halved
  Scenario: The true update rate is as documented
    When I poll as fast as I can while the table turns
    Then the rate of new values is judged
