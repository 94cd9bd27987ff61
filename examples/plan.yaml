# yaml-language-server: $schema=../schemas/plan.json
# Try it: tiltbench batch --plan examples/plan.yaml --simulate 6
format: 1
lot: 2026-0042
supplier: Müller Sensorik
laboratory: Goods-in inspection
customer: Crane assembly
received: 2026-03-02
operator: shift A
fields: { Purchase order: 4711 }
device: kuebler-in88-2d
serials: delivery-note.csv
limits: limits.yaml
rule:
  acceptanceNumber: 0 # To test a sample by ISO 2859-1, write aql: 1.0 in place of this.
