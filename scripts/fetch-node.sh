#!/usr/bin/env bash
# Installs another release of Node with its headers, and prints the folder that holds its bin/ and include/.
#   fetch-node.sh MAJOR_VERSION DIR
set -euo pipefail
if command -v micromamba >/dev/null; then
  micromamba create --quiet --yes --prefix "$2" --override-channels --channel conda-forge "nodejs=$1" >&2
  echo "$2"
else
  # Debian has one release only. This is a repackaging, and not the Node project's own.
  package=node-linux-$(node -p process.arch)
  npm install --prefix "$2" --no-audit --no-fund --prefer-offline --loglevel=error "$package@$1" >&2
  echo "$2/node_modules/$package"
fi
