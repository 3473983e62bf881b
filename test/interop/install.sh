#!/bin/sh
# Installs the outside programs that judge us, where they are missing. For Debian and Ubuntu.
set -eu
cd "$(dirname "$0")"
tools=../../node_modules/.cache/interop
mkdir -p "$tools"

missing=
for pair in unzip:unzip 7zz:7zip jar:default-jdk-headless javac:default-jdk-headless python3:python3 ip:iproute2 unshare:util-linux script:bsdutils g++:g++ chromium:chromium; do
  command -v "${pair%:*}" >/dev/null || missing="$missing ${pair#*:}"
done
[ -f /usr/share/java/typesafe-config.jar ] || missing="$missing libtypesafe-config-java"
python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
if [ -n "$missing" ]; then
  [ "$(id -u)" = 0 ] && sudo= || sudo=sudo
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

if ! cmp -s requirements.txt "$tools/requirements.txt"; then
  python3 -m venv --clear "$tools/python"
  "$tools/python/bin/pip" install --quiet --disable-pip-version-check --requirement requirements.txt
  cp requirements.txt "$tools/requirements.txt"
fi

for version in 20.19.6 22.24.0 24.23.0; do
  folder="$tools/node-${version%%.*}"
  [ -x "$folder/node_modules/node/bin/node" ] && continue
  npm install --prefix "$folder" --no-save --no-audit --no-fund --ignore-scripts --loglevel=error \
    "node@npm:node-linux-$(node -p process.arch)@$version"
done

if ! cmp -s tools/package-lock.json "$tools/npm/package-lock.json" || [ ! -d "$tools/npm/node_modules" ]; then
  rm -rf "$tools/npm"
  cp -R tools "$tools/npm"
  npm ci --prefix "$tools/npm" --no-audit --no-fund --ignore-scripts --loglevel=error
fi
