#!/usr/bin/env bash
# Installs another release of Node with its headers, unless it is there, and prints the folder that holds its bin/ and include/.
#   fetch-node.sh MAJOR_VERSION DIR
set -euo pipefail
# Several callers may want it at once.
exec 9>"$2.lock"
flock 9
if command -v micromamba >/dev/null; then
  prefix=$2
  [[ -x $prefix/bin/node ]] ||
    micromamba create --quiet --yes --prefix "$2" --override-channels --channel conda-forge "nodejs=$1" >&2
else
  # Debian has one release only. This is a repackaging, and not the Node project's own.
  package=node-linux-$(node -p process.arch)
  prefix=$2/node_modules/$package
  [[ -x $prefix/bin/node ]] ||
    npm install --prefix "$2" --no-audit --no-fund --prefer-offline --loglevel=error "$package@$1" >&2
fi
echo "$prefix"
