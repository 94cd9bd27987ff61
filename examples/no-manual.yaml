# A sensor that is judged as one with only an EDS: by CiA alone, with no manual's promises.
# selfcheck uses it for the variants that every built-in manual rules out.
format: 1
extends: posital-acs-090
id: no-manual
name: sensor without a manual
maker: ""
family: none
generic: true
deviations: []
storage: { saveAndReset: null }
