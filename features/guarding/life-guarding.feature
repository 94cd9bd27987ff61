@guarding @cia301
Feature: Life guarding

  @id:guarding-life-emcy @catches:life-guard-wrong-code
  Scenario: A master that falls silent is reported with EMCY 8130h
    Given the sensor is guarded with a time of 200 ms and a factor of 3
    And the sensor is operational
    When I poll the sensor 3 times
    Then the loss is reported with its EMCY within 1500 ms

  @id:guarding-life-time @after-errors @catches:life-time-ignores-factor @catches:life-time-doubled
  Scenario Outline: The life time is the guard time times the factor
    Given the sensor is guarded with a time of <time> ms and a factor of <factor>
    And the sensor is operational
    When I poll the sensor 3 times
    Then the EMCY comes <life> ms after the last of them

    Examples:
      | time | factor | life |
      | 200  | 4      | 800  |
      | 1000 | 3      | 3000 |

  @id:guarding-life-satisfied @catches:life-time-not-rearmed
  Scenario: Polls that come in time raise no error
    Given the sensor is guarded with a time of 200 ms and a factor of 3
    And the sensor is operational
    When I poll the sensor 30 times
    Then no EMCY has come
    And the sensor reports operational

  @id:guarding-life-waits-for-first @catches:life-time-starts-at-once
  Scenario: Life guarding begins only with the first poll
    Given the sensor is guarded with a time of 200 ms and a factor of 3
    And I start the sensor
    When I wait 1200 ms
    Then no EMCY has come
    And the sensor reports operational

  @id:guarding-life-off @catches:life-factor-zero-counts-as-one
  Scenario Outline: A guard time or a factor of 0 switches life guarding off
    Given the sensor is operational
    And I write 0 to 1017h
    And the sensor is guarded with a time of <time> ms and a factor of <factor>
    And I poll the sensor 3 times, answered or not
    When I wait 1000 ms
    Then no EMCY has come
    When I write 100 to 1017h
    Then the heartbeat's state is 05h

    Examples:
      | time | factor |
      | 200  | 0      |
      | 0    | 3      |

  @id:guarding-life-pre-operational @after-errors @catches:error-leaves-state @catches:life-guard-never-fires
  Scenario: A master that falls silent takes the sensor to pre-operational
    Given communication errors lead to pre-operational
    And the sensor is guarded with a time of 200 ms and a factor of 3
    And the sensor is operational
    When I poll the sensor 3 times
    And I wait 1000 ms
    Then the sensor reports pre-operational

  @id:guarding-life-no-change @catches:error-behaviour-ignored
  Scenario: With 1029h:01 = 1, a silent master leaves the state alone
    Given I write 1 to 1029h:01
    And the sensor is guarded with a time of 200 ms and a factor of 3
    And the sensor is operational
    When I poll the sensor 3 times
    And I wait 1000 ms
    Then the sensor reports operational

  @id:guarding-life-stopped @after-errors @catches:error-behaviour-ignored
  Scenario: With 1029h:01 = 2, a silent master stops the sensor
    Given I write 2 to 1029h:01
    And the sensor is guarded with a time of 200 ms and a factor of 3
    And the sensor is operational
    When I poll the sensor 3 times
    And I wait 1000 ms
    Then the sensor reports stopped

  @id:guarding-heartbeat-takes-over @catches:life-guard-runs-with-heartbeat
  Scenario: A heartbeat time other than 0 ends life guarding
    Given the sensor is guarded with a time of 200 ms and a factor of 3
    And the sensor is operational
    And I poll the sensor 3 times
    When I write 100 to 1017h
    And I wait 1200 ms
    Then no EMCY has come
    And the heartbeat's state is 05h

  @id:guarding-silent-with-heartbeat @catches:guard-answered-with-heartbeat
  Scenario: While the heartbeat runs, a guarding request gets no reply
    Given the sensor is guarded with a time of 1000 ms and a factor of 30
    And I write 60000 to 1017h
    And I wait 200 ms
    When I poll the sensor 3 times, answered or not
    Then no guarding reply has come

  @id:guarding-returns-after-heartbeat @after-errors @catches:guard-dead-after-heartbeat
  Scenario: Guarding works again once the heartbeat is off
    Given the sensor is guarded with a time of 1000 ms and a factor of 30
    And I write 100 to 1017h
    And I write 0 to 1017h
    When I poll the sensor 4 times
    Then the toggle bit alternates
