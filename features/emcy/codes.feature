@emcy
Feature: Each documented error code
  The simulator can bring all of these about. On a real bench, --prompt asks for the cable to be unplugged, which passes
  the warning limit. The codes and bits are in the profile.

  @id:emcy-code-sensor-x @catches:emcy-sensor-x-unreported
  Scenario: A failed longitudinal sensor is reported with its code
    When the longitudinal sensor fails
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-sensor-y @catches:emcy-sensor-y-unreported
  Scenario: A failed lateral sensor is reported with its code
    When the lateral sensor fails
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-self-test @catches:emcy-self-test-unreported
  Scenario: A failed self-test is reported with its code
    When the self-test fails
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-over-temperature @catches:emcy-over-temperature-unreported
  Scenario: Overheating is reported with its code
    When the sensor overheats
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-bus-warning @catches:emcy-bus-warning-unreported
  Scenario: Passing the CAN warning limit is reported with its code
    When the CAN warning limit is passed
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-receive-overrun @catches:emcy-receive-overrun-unreported
  Scenario: A receive overrun is reported with its code
    When the receive buffer overruns
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-send-overrun @catches:emcy-send-overrun-unreported
  Scenario: A send overrun is reported with its code
    When the send buffer overruns
    Then its EMCY has come
    And 1001h has the error's bits set

  @id:emcy-code-flash @flash @catches:flash-failure-hidden
  Scenario: A failed store is refused and reported
    Given the flash fails
    When I try to write 65766173h to 1010h:01
    Then it is refused, preferably with 06060000h, 08000020h or 08000000h
    And 1001h has the error's bits set
