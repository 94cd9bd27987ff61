# Try it: tiltbench batch --plan examples/plan.yaml --simulate 6
format: 1
lot: 2026-0042
supplier: Müller Sensorik
laboratory: Goods-in inspection
operator: shift A
device: kuebler-in88-2d
serials: delivery-note.csv
limits: limits.yaml
rule:
  acceptanceNumber: 0 # Add sampleSize to test a sample, and not every unit.
