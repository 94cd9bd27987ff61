@uptime
Feature: Timers that run for long
  A 16-bit count of milliseconds starts again from zero every 65.536 s. A run makes this check as soon as such a moment is near.

  @id:uptime-timers @catches:event-timer-stops-at-wrap @catches:heartbeat-pauses-at-wrap
  Scenario: The heartbeat and the PDO timer run on when the uptime passes 65.536 s
    When the uptime passes 65.536 s, with a heartbeat every 100 ms and a TPDO every 50 ms
    Then both timers keep their periods
