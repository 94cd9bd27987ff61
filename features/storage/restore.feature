@storage @cia301
Feature: Restoring the defaults

  @id:storage-restore-all @flash @catches:restore-does-nothing @catches:restore-misses-one-object
  Scenario: 1011h:01 brings back the defaults
    Given the defaults can be restored safely
    And I change and store every setting
    When I write "load" to 1011h:01
    And the restored defaults take effect
    Then every setting has its default

  @id:storage-restore-communication @flash @catches:restore-group-restores-everything
  Scenario: 1011h:02 restores the communication settings alone
    Given the sensor has 1011h:02
    And the defaults can be restored safely
    And I change and store every setting
    When I write "load" to 1011h:02
    And the restored defaults take effect
    Then every communication setting has its default
    And every manufacturer setting that can be stored keeps its new value
    When I cycle the power, if only that shows what is stored
    Then every application setting that can be stored keeps its new value

  @id:storage-restore-application @flash @catches:restore-group-restores-everything
  Scenario: 1011h:03 restores the application settings alone
    Given the sensor has 1011h:03
    And the defaults can be restored safely
    And I change and store every setting
    When I write "load" to 1011h:03
    And the restored defaults take effect
    Then every application setting has its default
    And every manufacturer setting that can be stored keeps its new value
    And every communication setting that can be stored keeps its new value

  @id:storage-restore-manufacturer @flash @catches:restore-group-wipes-application @catches:restore-group-restores-everything
  Scenario: 1011h:04 restores the manufacturer settings alone
    Given the sensor has 1011h:04
    And the defaults can be restored safely
    And I change and store every setting
    When I write "load" to 1011h:04
    And the restored defaults take effect
    Then every manufacturer setting has its default
    And every communication setting that can be stored keeps its new value
    When I cycle the power, if only that shows what is stored
    Then every application setting that can be stored keeps its new value

  @id:storage-restore-waits-for-reset @flash @catches:restore-acts-at-once
  Scenario: Restored defaults wait for a reset
    Given the defaults can be restored safely
    And I write 1100 to 1017h
    When I write "load" to 1011h:01
    Then 1017h still reads 1100, or has its default where the manual says so

  @id:storage-restore-lasts @flash @catches:restore-lasts-one-boot
  Scenario: Restored defaults outlast a second reset
    Given the defaults can be restored safely
    And restoring the defaults writes flash
    And I change and store every setting
    And I write "load" to 1011h:01
    And the restored defaults take effect
    When I reset the node
    Then every setting has its default

  @id:sdo-unsized-restore @flash @catches:unsized-command-refused
  Scenario: "load" restores without a stated size too
    Given the sensor supports writes without a size
    And the defaults can be restored safely
    And I change every setting
    When I write "load" to 1011h:01 without stating the size
    And the restored defaults take effect
    Then every setting has its default

  @id:storage-restore-quiet @flash @catches:emcy-after-restore
  Scenario: A sensor that starts with its defaults reports no error
    Given the defaults can be restored safely
    And restoring the defaults writes flash
    And I write "load" to 1011h:01
    When the restored defaults take effect
    And I wait 400 ms
    Then no EMCY has come

  @id:storage-restore-wrong-signature @flash @catches:restore-takes-any-signature
  Scenario Outline: A wrong signature does not restore
    Given the defaults can be restored safely
    When I try to write <signature> to 1011h:01
    Then it is refused, preferably with 08000020h, 08000021h, 08000022h, 06090030h, 06060000h or 08000000h

    Examples:
      | signature |
      | 6C6F6164h |
      | 65766173h |
