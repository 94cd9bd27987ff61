# yaml-language-server: $schema=../../schemas/profile.json
# A model of your own: a built-in one, with what your purchase specification adds.
format: 1
extends: siko-ik360-2
id: boom-sensor
name: IK360 for the boom
accuracy:
  bands:
    - { withinDeg: 60, limitDeg: 0.2 }
