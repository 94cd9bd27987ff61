#!/usr/bin/env bash
# Installs the package outside the checkout and runs the main job: from git with npm 12 on this Node, and as a tarball on Node 20 and 24.
# TILTBENCH_NODES names a folder in which those releases are kept.
#   check-package.sh [git|tarball]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
install() { mkdir "$scratch/$1" && cd "$scratch/$1" && npm init --yes >/dev/null && npm install --no-audit --no-fund --prefer-offline --loglevel=error "${@:2}"; }

# The station's page and the python-can helper are files of their own, which a package could leave out.
extras() {
  test -f node_modules/tiltbench/rigs/bus/python_can_helper.py
  node --input-type=module -e "
    import { spawn } from 'node:child_process';
    import { createInterface } from 'node:readline';
    const station = spawn('node_modules/.bin/tiltbench', ['station', '--simulate', '2', '--port', '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
    process.exitCode = 1;
    for await (const line of createInterface(station.stdout))
      if (line.startsWith('http')) {
        const replies = await Promise.all(['', 'script.js'].map((path) => fetch(line + path)));
        process.exitCode = Number(!replies.every(({ ok }) => ok));
        station.kill();
      }"
}

# With no compiler to be found, socketcan cannot be built, and the rest must work without it.
install_uncompiled() { CXX=/nonexistent CC=/nonexistent install "$@"; }

if [[ ${1:-git} == git ]]; then
  node --version
  # npm 12 is the strictest: it refuses a git URL unless that is allowed, and runs no install scripts.
  npm install --prefix "$scratch/npm" --no-audit --no-fund --prefer-offline --loglevel=error npm@12
  PATH=$scratch/npm/node_modules/.bin:$PATH install_uncompiled git --omit=optional --allow-git=root "git+file://$root"
  npx tiltbench run --tags @nmt | tail -2
  extras
fi
[[ ${1:-tarball} == tarball ]] || exit 0

tarball=$scratch/$(cd "$root" && npm pack --silent --pack-destination "$scratch" | tail -1)
install_uncompiled tarball "$tarball"
npx tiltbench run --device posital-ags015 | tail -2
npx tiltbench run --features node_modules/tiltbench/examples/own-checks --tags @boom | tail -2
mkdir features && cp node_modules/tiltbench/examples/own-checks/{boom.feature,steps.ts} features
echo "export { default } from 'tiltbench/cucumber';" >cucumber.mjs
npx cucumber-js | grep '^2 scenarios (2 passed)'
node --input-type=module -e "import { loadProfile } from 'tiltbench'; console.log(loadProfile('siko-ik360-1').name)"
cp node_modules/tiltbench/examples/bench/tilt.test.mjs .
node --test tilt.test.mjs | grep -E '^. (pass|fail)'
"$root/node_modules/.bin/tsc" --noEmit --strict --allowJs --module nodenext --target es2023 --types node \
  --typeRoots "$root/node_modules/@types" tilt.test.mjs
extras

for version in 20 24; do
  [[ $(node --version) != v$version.* ]] || continue
  prefix=$("$root/scripts/fetch-node.sh" "$version" "${TILTBENCH_NODES:-$scratch}/node$version")
  (
    # conda-forge keeps the headers of libuv beside those of Node.
    export PATH=$prefix/bin:$PATH npm_config_nodedir=$prefix CPATH=$prefix/include
    node --version
    install "on-node$version" "$tarball"
    npx tiltbench run --features node_modules/tiltbench/examples/own-checks | tail -2
    node -e "require('socketcan')"
    extras
  )
done
