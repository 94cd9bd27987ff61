#!/usr/bin/env bash
# Installs the package outside the checkout, as a tarball and from git, and runs the main job on Node 20 and 24.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
install() { mkdir "$scratch/$1" && cd "$scratch/$1" && npm init --yes >/dev/null && npm install --no-audit --no-fund --prefer-offline --loglevel=error "${@:2}"; }

tarball=$scratch/$(cd "$root" && npm pack --silent --pack-destination "$scratch" | tail -1)

# With no compiler to be found, socketcan cannot be built, and the rest must work without it.
CXX=/nonexistent CC=/nonexistent install tarball "$tarball"
npx tiltbench run --device posital-ags015 | tail -2
npx tiltbench run --features node_modules/tiltbench/examples/own-checks --tags @boom | tail -2
node --input-type=module -e "import { loadProfile } from 'tiltbench'; console.log(loadProfile('siko-ik360-1').name)"
test -f node_modules/tiltbench/rigs/bus/python_can_helper.py

install git --omit=optional "git+file://$root"
npx tiltbench run --tags @nmt | tail -2

for version in 20 24; do
  [[ $(node --version) != v$version.* ]] || continue
  install "node$version" "node-linux-$(node -p process.arch)@$version"
  bin=$(echo "$PWD"/node_modules/node-linux-*/bin)
  (
    export PATH=$bin:$PATH npm_config_nodedir=${bin%/bin}
    node --version
    install "on-node$version" "$tarball"
    npx tiltbench run --features node_modules/tiltbench/examples/own-checks | tail -2
    node -e "require('socketcan')"
  )
done
