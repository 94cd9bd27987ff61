#!/bin/sh
# For "git bisect run sh bisect.sh BUILD-COMMAND OPTIONS...". The options are those of "tiltbench run".
# Copy this file out of the repository first, because git changes the work tree at each step.
build=$1
shift

# To git, 125 means that this commit cannot be judged.
sh -c "$build" || exit 125
${TILTBENCH:-npx tiltbench} run --label "$(git rev-parse --short HEAD)" "$@"
case $? in
  0) exit 0 ;;
  1) exit 1 ;;
  3) exit 125 ;;
  # Bad input would be as bad for every commit, so the search ends.
  *) exit 128 ;;
esac
