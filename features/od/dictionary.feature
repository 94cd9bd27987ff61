@od @cia301
Feature: The object dictionary matches the manual
  Each scenario goes through every object in the profile, and lists all that is wrong.

  @id:od-objects-present @acceptance @catches:object-missing
  Scenario: Every documented object can be read
    Then every documented object answers a read

  @id:od-object-sizes @acceptance @catches:object-wrong-size @catches:values-padded
  Scenario: Every object has its documented size
    Then every object has the size of its type

  @id:od-constants @claim:identity @acceptance @catches:constant-wrong
  Scenario: Read-only objects have their documented values
    Then every read-only object has its documented value

  @id:od-delivery-settings @acceptance @catches:default-wrong
  Scenario: A new sensor has the documented default settings
    Then every setting was at its default when the sensor arrived

  @id:od-mappings-name-objects @acceptance @catches:mapping-names-missing-object
  Scenario: The mapping entries name objects that exist
    Then every mapping that the sensor came with names objects that it has, and fits into a frame

  @id:od-read-only-objects @catches:read-only-object-writable
  Scenario: No read-only object takes a write
    Then every read-only object refuses a write of its own value

  @id:od-settings-writable @catches:setting-read-only @catches:write-not-applied
  Scenario: Every setting takes a new value and reads it back
    Then every setting takes a new value

  @id:od-settings-independent @catches:write-spills-over
  Scenario: Writing one setting changes no other
    Then writing a setting leaves the unrelated ones alone

  @id:od-limits-accepted @catches:limit-off-by-one
  Scenario: The ends of each documented range are accepted
    Then every setting with a range takes its lowest and highest value

  @id:od-above-limit-refused @catches:upper-limit-unchecked
  Scenario: A value above a documented range is refused
    Then every setting refuses a value above its range with 06090031h or 06090030h

  @id:od-below-limit-refused @catches:lower-limit-unchecked
  Scenario: A value below a documented range is refused
    Then every setting refuses a value below its range with 06090032h or 06090030h

  @id:od-listed-values-accepted @catches:listed-value-refused
  Scenario: Each value of a documented list is accepted
    Then every setting with a list of values takes each of them

  @id:od-unlisted-values-refused @catches:unlisted-value-accepted
  Scenario: A value outside a documented list is refused
    Then every setting refuses a value outside its list with 06090030h, 06090031h or 06090032h

  @id:od-highest-sub-index @catches:sub-index-count-too-high
  Scenario: Sub-index 0 names a sub-index that exists
    Then the highest sub-index that each record names can be read

  @id:od-no-sub-index-past-the-end @catches:sub-index-unchecked
  Scenario: No record answers past its last sub-index
    Then no record has a sub-index beyond those it names

  @id:od-undocumented-objects @catches:debug-object-left-in
  Scenario: Objects that answer but are not documented are listed
    When I search the likely parts of the dictionary
    Then the undocumented objects are counted

  @id:od-error-register-clear @cia301 @acceptance @catches:error-register-stuck
  Scenario: A sensor at rest reports no error
    Then 1001h reads 0
