# The repository has tiltbench in its package.json, and the record of the last good build in baseline/.
name: firmware
on: push

jobs:
  firmware-on-the-computer:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci
      - run: make firmware
      - run: >-
          npx tiltbench run --device inclinometer.eds --bus exec:./firmware
          --label "$GITHUB_SHA" --meta "branch=$GITHUB_REF_NAME"
          --waivers waivers.yaml --baseline baseline/computer --out results
      - if: always()
        run: test ! -f results/regress/report.md || cat results/regress/report.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with: { name: computer, path: results }

  firmware-on-the-bench:
    runs-on: [self-hosted, tilt-bench]
    # One job at a time has the bench, and none is cancelled in the middle of an update.
    concurrency: { group: tilt-bench, cancel-in-progress: false }
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - run: make firmware.bin
      - run: >-
          npx tiltbench run --rig bench.yaml --image firmware.bin --allow firmware
          --label "$GITHUB_SHA" --meta "branch=$GITHUB_REF_NAME"
          --waivers waivers.yaml --baseline baseline/bench --out results
      - if: always()
        run: test ! -f results/regress/report.md || cat results/regress/report.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with: { name: bench, path: results }
