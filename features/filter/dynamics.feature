@filter
Feature: Filters behave as their kind and settings say
  Delays are taken against the same move with the filter off, which cancels the table's own timing.

  @id:filter-butterworth-delay @catches:filter-cut-off-doubled @catches:filter-order-halved @catches:filter-bypassed
  Scenario: The Butterworth filter has the delay of its order and cut-off
    Given a Butterworth filter at 0.5 Hz, of order 4 where that can be chosen
    When the table makes a step
    Then the filter's delay is as its settings say

  @id:filter-butterworth-delay-faster @catches:filter-only-below-1-hz
  Scenario: It has that delay at a higher cut-off too
    Given a Butterworth filter at 2 Hz, of order 4 where that can be chosen
    When the table makes a step
    Then the filter's delay is as its settings say

  @id:filter-butterworth-overshoot @catches:filter-kinds-swapped
  Scenario: The Butterworth filter overshoots as its order says
    Given a Butterworth filter at 0.5 Hz, of order 4 where that can be chosen
    When the table makes a step
    Then the overshoot is that of the filter's kind, within 4 points

  @id:filter-butterworth-cut-off @catches:filter-cut-off-doubled
  Scenario: The Butterworth filter is 3 dB down at its cut-off
    Given a Butterworth filter at 0.3 Hz, of order 4 where that can be chosen
    When the table swings at the cut-off frequency
    Then the measured cut-off is as set

  @id:filter-critically-damped-delay @catches:critical-damping-uncorrected
  Scenario: The critically damped filter has the delay of its order and cut-off
    Given a critically damped filter at 0.5 Hz, of order 4 where that can be chosen
    When the table makes a step
    Then the filter's delay is as its settings say

  @id:filter-critically-damped-overshoot @catches:filter-kinds-swapped
  Scenario: The critically damped filter does not overshoot
    Given a critically damped filter at 0.5 Hz, of order 4 where that can be chosen
    When the table makes a step
    Then the overshoot is that of the filter's kind, within 4 points

  @id:filter-critically-damped-cut-off @catches:critical-damping-uncorrected
  Scenario: The critically damped filter is 3 dB down at its cut-off
    Given a critically damped filter at 0.3 Hz, of order 4 where that can be chosen
    When the table swings at the cut-off frequency
    Then the measured cut-off is as set

  @id:filter-moving-average-delay @catches:moving-average-half-length
  Scenario: A moving average delays by half its length
    Given a moving average of 500 ms
    When the table makes a step
    Then the filter's delay is as its settings say

  @id:filter-moving-average-scales @catches:moving-average-capped
  Scenario: Twice as many samples in the average give twice the delay
    Then a moving average of 240 delays 2 times as long as one of 120

  @id:filter-recursive-scales @catches:recursive-weight-reversed
  Scenario: The recursive filter's delay grows as weight / (1 - weight)
    Then a recursive weight of 0.99 delays 2.02 times as long as one of 0.98

  @id:filter-reduces-noise @catches:filter-bypassed
  Scenario: A slow filter lowers the noise
    Then the "slow" filter setting leaves at most 0.7 of the unfiltered noise

  @id:filter-off-is-fast @catches:filter-cannot-be-switched-off
  Scenario: With the filter off, the reading follows sooner than with a slow one
    Then the "off" filter setting has at most 0.6 of the lag of the "slow" one

  @id:filter-lateral @catches:lateral-unfiltered
  Scenario: The filter acts on the lateral axis too
    Given the "slow" filter setting is chosen
    Then at the end of a move, the lateral axis trails as the longitudinal one does

  @id:filter-in-pdo @catches:pdo-unfiltered
  Scenario: The filter acts on the TPDO too
    Given the "slow" filter setting is chosen
    And a TPDO of transmission type 1
    And I start the sensor
    Then at the end of a move, the TPDO trails as SDO does

  @id:filter-keeps-static-value @catches:filter-gain-wrong
  Scenario: A filter does not change a steady reading
    Given the table is at 30°
    Then the "slow" and "off" filter settings read the same, within 0.1°

  @id:filter-step-response @catches:output-delay
  Scenario: The step response with the delivered filter is measured
    When the table makes a step
    Then the time to 90 % and the overshoot are measured

  @id:filter-trade-off @catches:noise
  Scenario: Noise and latency are measured at each filter setting
    Then noise and motion latency are measured for each of the profile's filter settings
