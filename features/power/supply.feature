@supply @voltage
Feature: The supply
  The voltage stays 2 % inside the manual's range, and within the limits of the rig file.

  @id:supply-lower-end @catches:silent-at-low-supply @catches:angle-follows-supply
  Scenario: The sensor works at the lower end of its supply range
    Then the sensor runs on, and reads the same angles, at the lower end of the manual's supply range

  @id:supply-upper-end @catches:angle-follows-supply
  Scenario: The sensor works at the upper end of its supply range
    Then the sensor runs on, and reads the same angles, at the upper end of the manual's supply range

  @id:supply-current @catches:current-too-high
  Scenario: The sensor draws no more current than its manual says
    Then the sensor draws no more current than its manual says, at each voltage that the manual names
