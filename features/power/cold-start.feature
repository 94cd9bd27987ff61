@cold-start @acceptance
Feature: A cold start
  A machine switches its sensor on and starts it. It never sends the reset with which the other checks begin.

  @id:cold-start-pdo @catches:no-pdo-until-reset
  Scenario: After power-on and NMT Start alone, the PDOs come
    When the sensor is switched on and started, with no reset
    Then each TPDO comes as its settings ask

  @id:cold-start-angle @catches:angle-frozen-until-reset
  Scenario: After power-on and NMT Start alone, the PDOs follow the tilt
    When the sensor is switched on and started, with no reset, and the table then tilts by 4°
    Then the angle in each TPDO moves as far as the table
