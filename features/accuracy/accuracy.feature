@accuracy
Feature: Accuracy
  One sweep per axis, up and down, serves all of its figures. A scan by PDO goes before it, and has it stop wherever
  the error looks worst. A figure must be within its limit by more than the uncertainty of the bench.

  Each scenario names its limit. A limits file (--limits) replaces any of them, by the figure's id. The 0.5° is
  tiltbench's own wide limit, accuracy.angleDeg in that file. It catches a broken sensor, and says nothing about
  accuracy. Where a manual allows a larger error, it is widened to that. docs/measurements.md has the details.

  @id:accuracy-warm-up-drift @claim:accuracy.x @catches:warm-up-drift
  Scenario: The drift after power-on is measured
    The limit is 0.5°.

    When I watch the level sensor warm up
    Then the figure "accuracy.x.warm-up-drift" is within its limit

  @id:accuracy-no-spikes @acceptance @claim:angle.x @claim:angle.y @catches:spikes
  Scenario: The angles in the PDO have no spike at rest
    The limit is 0.5°.

    When I watch the PDO at rest for 80 s
    Then the figure "output.*.spike" is within its limit

  @id:accuracy-x-max-error @acceptance @claim:accuracy.x @catches:gain-error @catches:non-linearity @catches:error-curve
  Scenario: The longitudinal error stays within the limit of each angle band
    The limit is the manual's accuracy (accuracy.bands in the profile), or else 0.5° plus 1 % of the tilt.

    When I sweep the longitudinal axis up and down
    Then the figure "accuracy.x.max-error" is within its limit

  @id:accuracy-x-offset @acceptance @claim:accuracy.x @catches:zero-offset
  Scenario: The longitudinal zero offset is within its limit
    The limit is the manual's zero offset (accuracy.offsetLimitDeg in the profile), or else 0.5°.

    When I sweep the longitudinal axis up and down
    Then the figure "accuracy.x.offset" is within its limit

  @id:accuracy-x-gain @acceptance @claim:accuracy.x @catches:gain-error
  Scenario: The longitudinal gain error is measured
    The limit is 1 %, plus 0.5° over the span.

    When I sweep the longitudinal axis up and down
    Then the figure "accuracy.x.gain-error" is within its limit

  @id:accuracy-x-linearity @acceptance @claim:accuracy.x @catches:non-linearity
  Scenario: The longitudinal non-linearity is measured
    The limit is 0.5° plus 1 % of the span.

    When I sweep the longitudinal axis up and down
    Then the figure "accuracy.x.non-linearity" is within its limit

  @id:accuracy-x-hysteresis @acceptance @claim:accuracy.x @catches:hysteresis
  Scenario: The longitudinal hysteresis is measured
    The limit is 0.5°.

    When I sweep the longitudinal axis up and down
    Then the figure "accuracy.x.hysteresis" is within its limit

  @id:accuracy-y-max-error @acceptance @claim:accuracy.y @catches:lateral-gain-error
  Scenario: The lateral error stays within the limit of each angle band
    The limit is the manual's accuracy (accuracy.bands in the profile), or else 0.5° plus 1 % of the tilt.

    When I sweep the lateral axis up and down
    Then the figure "accuracy.y.max-error" is within its limit

  @id:accuracy-y-offset @acceptance @claim:accuracy.y @catches:zero-offset
  Scenario: The lateral zero offset is within its limit
    The limit is the manual's zero offset (accuracy.offsetLimitDeg in the profile), or else 0.5°.

    When I sweep the lateral axis up and down
    Then the figure "accuracy.y.offset" is within its limit

  @id:accuracy-y-figures @acceptance @claim:accuracy.y @catches:lateral-gain-error
  Scenario: The lateral gain error, non-linearity and hysteresis are measured
    The limits are those of the three longitudinal scenarios above.

    When I sweep the lateral axis up and down
    Then these figures are within their limits:
      | accuracy.y.gain-error    |
      | accuracy.y.non-linearity |
      | accuracy.y.hysteresis    |

  @id:accuracy-cross-axis @acceptance @claim:accuracy.x @claim:accuracy.y @catches:cross-axis
  Scenario Outline: Tilting one axis leaves the other within its limit
    The limit is the manual's cross-axis error, or else 0.5° plus 1 % of the span.

    Given the sensor has a lateral axis
    When I sweep the <axis> axis up and down
    Then the figure "<figure>" is within its limit

    Examples:
      | axis         | figure                |
      | longitudinal | accuracy.x.cross-axis |
      | lateral      | accuracy.y.cross-axis |

  @id:accuracy-compound @catches:angles-projected @acceptance @claim:accuracy.x @claim:accuracy.y @catches:compound-error
  Scenario: Both axes stay true while both are tilted
    The limit follows from the manual's accuracy and its cross-axis error, or else is 0.5° plus 1 % of the tilt.

    When I tilt both axes at once, into each quadrant
    Then the figure "accuracy.*.compound-error" is within its limit

  @id:accuracy-repeatability @claim:accuracy.x @catches:poor-repeatability
  Scenario: Repeated approaches from one side are compared
    The limit is a third of 0.5°.

    When I approach one angle 8 times from below
    Then the figure "accuracy.x.repeatability" is within its limit

  @id:accuracy-reversal @claim:accuracy.x @catches:zero-offset
  Scenario: The zero error is told from the surface's slope by reversal
    The limit is the manual's zero offset (accuracy.offsetLimitDeg in the profile), or else 0.5°.

    When I read the level sensor, and again turned by 180°
    Then the figure "accuracy.x.zero-error" is within its limit

  @id:accuracy-seam @claim:accuracy.x @claim:accuracy.y @catches:seam-jump
  Scenario: A 360° axis crosses its seam without a jump
    The limit is 0.5° plus 1 % of the tilt.

    When I step across the seam of the axis that wraps
    Then the figure "accuracy.*.seam" is within its limit

  @id:accuracy-temperature @temperature @claim:accuracy.x @catches:temperature-drift
  Scenario: The zero point's drift with temperature is measured
    The limits are 0.5° of drift in 10 K, and an error of 0.5° plus as much for each 10 K from 25 °C.

    When I read the level sensor at -20 °C and at 70 °C
    Then these figures are within their limits:
      | accuracy.*.temperature-drift |
      | accuracy.x.level-error       |

  @id:accuracy-temperature-ranges @temperature @claim:accuracy.x @claim:accuracy.y @catches:temperature-gain
  Scenario: The error stays within the manual's limit for each range of temperature
    The limits are the manual's for each range of temperature.

    When I tilt the sensor at each end of the manual's ranges of temperature
    Then the figure "accuracy.*.temperature-error" is within its limit

  @id:accuracy-noise @acceptance @claim:dynamics @catches:noise
  Scenario: The noise at rest is measured, without the filter and with it
    The limit on each standard deviation is a third of 0.5°.

    When I sample the sensor at rest
    Then these figures are within their limits:
      | noise.*.stddev   |
      | noise.x.filtered |

  @id:accuracy-allan @claim:dynamics @catches:noise
  Scenario: The Allan deviation is measured
    The limit is a third of 0.5°.

    When I sample the sensor at rest for 40 s
    Then the figure "noise.x.allan" is within its limit

  @id:accuracy-vibration @shaker @claim:dynamics @catches:vibration-rectification
  Scenario: The error under vibration is measured
    The rig file names the frequencies and the levels. No manual gives a limit.

    Then the shift and the scatter of the angle are measured on the shaker, for each filter setting

  @id:accuracy-update-rate @claim:dynamics @catches:sample-rate-halved
  Scenario: The true update rate is as documented
    The period must be that of the manual (timing.samplePeriodMs in the profile) within 5 %, and at most 250 ms.

    When I poll as fast as I can while the table turns
    Then the figure "update.x" is within its limit
