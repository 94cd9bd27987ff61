bases:
  - kind: practice
    evidence: x
    checks: [siko-filters-cascade, siko-sync-cob-id-not-stored, sick-critically-damped-highest-cut-off]
  - kind: practice
    evidence: x
    only: [sick]
    checks: [od-above-limit-refused, od-below-limit-refused]
