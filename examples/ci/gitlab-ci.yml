# The repository has tiltbench in its package.json, and the record of the last good build in baseline/.
.tiltbench:
  artifacts:
    when: always
    paths: [results]
    reports:
      junit: results/regress/junit.xml

firmware-on-the-computer:
  extends: .tiltbench
  image: node:22
  script:
    - npm ci
    - make firmware
    - >-
      npx tiltbench run --device inclinometer.eds --bus exec:./firmware
      --label "$CI_COMMIT_SHORT_SHA" --meta "branch=$CI_COMMIT_REF_NAME"
      --waivers waivers.yaml --baseline baseline/computer --out results

firmware-on-the-bench:
  extends: .tiltbench
  tags: [tilt-bench]
  # One job at a time has the bench, and none is cancelled in the middle of an update.
  resource_group: tilt-bench
  interruptible: false
  timeout: 2h
  script:
    - npm ci
    - make firmware.bin
    - >-
      npx tiltbench run --rig bench.yaml --image firmware.bin --allow firmware
      --label "$CI_COMMIT_SHORT_SHA" --meta "branch=$CI_COMMIT_REF_NAME"
      --waivers waivers.yaml --baseline baseline/bench --out results
