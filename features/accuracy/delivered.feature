@accuracy @acceptance
Feature: The angle that a machine gets
  A machine reads PDOs, with the settings that the sensor came with. So do these checks.
  accuracy.feature explains the limit of 0.5°, and how to set your own.

  @id:accuracy-x-delivered @claim:angle.x @catches:slope-sign-reversed @catches:pdo-big-endian @catches:delivered-gain-error
  Scenario: The longitudinal angle follows the tilt with the delivered settings
    Then the longitudinal angle follows the table, by SDO and in every TPDO, at four angles away from level

  @id:accuracy-x-scan @claim:angle.x @catches:range-cut-short
  Scenario: The longitudinal angle in the PDO follows the tilt through the whole range
    The limit is the manual's accuracy where that holds for a moving sensor, or else 0.5° plus 1 % of the tilt.

    When I scan the longitudinal axis by PDO, up and down
    Then the figure "scan.x.error" is within its limit

  @id:accuracy-x-smooth @claim:angle.x @catches:dead-band @catches:coarse-steps
  Scenario: The longitudinal angle has no dead band and no coarse steps
    The limit on each width is twice the limit on the error.

    When I scan the longitudinal axis by PDO, up and down
    Then these figures are within their limits:
      | scan.x.step      |
      | scan.x.dead-band |

  @id:accuracy-x-live @claim:angle.x @catches:output-freezes @catches:pdo-drops-out @catches:pdo-angle-late
  Scenario: The longitudinal angle keeps up, and neither freezes nor spikes, while the table moves
    The output may stand still for 500 ms, and a spike may be 0.5° plus 1 % of the tilt.
    The lag may be twice what the filter explains, plus 100 ms and an allowance for hysteresis.

    When I scan the longitudinal axis by PDO, up and down
    Then these figures are within their limits:
      | scan.x.frozen |
      | scan.x.spike  |
      | scan.x.lag    |

  @id:accuracy-y-delivered @claim:angle.y @catches:axes-swapped @catches:pdo-axes-swapped
  Scenario: The lateral angle follows the tilt with the delivered settings
    Then the lateral angle follows the table, by SDO and in every TPDO, at four angles away from level

  @id:accuracy-y-scan @claim:angle.y @catches:range-cut-short
  Scenario: The lateral angle in the PDO follows the tilt through the whole range
    The limit is the manual's accuracy where that holds for a moving sensor, or else 0.5° plus 1 % of the tilt.

    When I scan the lateral axis by PDO, up and down
    Then the figure "scan.y.error" is within its limit

  @id:accuracy-y-smooth @claim:angle.y @catches:dead-band @catches:coarse-steps
  Scenario: The lateral angle has no dead band and no coarse steps
    The limit on each width is twice the limit on the error.

    When I scan the lateral axis by PDO, up and down
    Then these figures are within their limits:
      | scan.y.step      |
      | scan.y.dead-band |

  @id:accuracy-y-live @claim:angle.y @catches:output-freezes-often @catches:pdo-drops-out @catches:pdo-angle-late
  Scenario: The lateral angle keeps up, and neither freezes nor spikes, while the table moves
    The output may stand still for 500 ms, and a spike may be 0.5° plus 1 % of the tilt.
    The lag may be twice what the filter explains, plus 100 ms and an allowance for hysteresis.

    When I scan the lateral axis by PDO, up and down
    Then these figures are within their limits:
      | scan.y.frozen |
      | scan.y.spike  |
      | scan.y.lag    |
