@accuracy @acceptance
Feature: The angle that a machine gets
  A machine reads PDOs, with the settings that the sensor came with. So do these checks.

  @id:accuracy-x-delivered @claim:angle.x @catches:slope-sign-reversed @catches:pdo-big-endian @catches:delivered-gain-error
  Scenario: The longitudinal angle follows the tilt with the delivered settings
    Then the longitudinal angle follows the table, by SDO and in every TPDO, at four angles away from level

  @id:accuracy-x-scan @claim:angle.x @catches:range-cut-short
  Scenario: The longitudinal angle in the PDO follows the tilt through the whole range
    When I scan the longitudinal axis by PDO, up and down
    Then its error all along the way is judged

  @id:accuracy-x-smooth @claim:angle.x @catches:dead-band @catches:coarse-steps
  Scenario: The longitudinal angle has no dead band and no coarse steps
    When I scan the longitudinal axis by PDO, up and down
    Then its dead bands and coarse steps are judged

  @id:accuracy-x-live @claim:angle.x @catches:output-freezes @catches:pdo-drops-out @catches:pdo-angle-late
  Scenario: The longitudinal angle keeps up, and neither freezes nor spikes, while the table moves
    When I scan the longitudinal axis by PDO, up and down
    Then its spikes, lag and frozen output are judged

  @id:accuracy-y-delivered @claim:angle.y @catches:axes-swapped @catches:pdo-axes-swapped
  Scenario: The lateral angle follows the tilt with the delivered settings
    Then the lateral angle follows the table, by SDO and in every TPDO, at four angles away from level

  @id:accuracy-y-scan @claim:angle.y @catches:range-cut-short
  Scenario: The lateral angle in the PDO follows the tilt through the whole range
    When I scan the lateral axis by PDO, up and down
    Then its error all along the way is judged

  @id:accuracy-y-smooth @claim:angle.y @catches:dead-band @catches:coarse-steps
  Scenario: The lateral angle has no dead band and no coarse steps
    When I scan the lateral axis by PDO, up and down
    Then its dead bands and coarse steps are judged

  @id:accuracy-y-live @claim:angle.y @catches:output-freezes-often @catches:pdo-drops-out @catches:pdo-angle-late
  Scenario: The lateral angle keeps up, and neither freezes nor spikes, while the table moves
    When I scan the lateral axis by PDO, up and down
    Then its spikes, lag and frozen output are judged
