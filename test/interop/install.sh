#!/bin/sh
# Installs the outside programs that judge us, where they are missing. For Debian and Ubuntu.
set -eu
cd "$(dirname "$0")"
tools=$(cd ../.. && pwd)/node_modules/.cache/interop
mkdir -p "$tools"

if ! command -v micromamba >/dev/null; then
  echo "The interop tests take some programs from conda-forge. Install micromamba, and put it on the PATH." >&2
  exit 1
fi

missing=
for pair in unzip:unzip 7zz:7zip jar:default-jdk-headless javac:default-jdk-headless python3:python3 ip:iproute2 unshare:util-linux script:bsdutils g++:g++ chromium:chromium \
  mvn:maven nsenter:util-linux skopeo:skopeo htpasswd:apache2-utils openssl:openssl curl:curl nginx:nginx-light systemd-analyze:systemd systemd-nspawn:systemd-container \
  podman:podman runc:runc umoci:umoci busybox:busybox-static catatonit:catatonit; do
  command -v "${pair%:*}" >/dev/null || missing="$missing ${pair#*:}"
done
[ -f /usr/share/java/typesafe-config.jar ] || missing="$missing libtypesafe-config-java"
python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
[ "$(id -u)" = 0 ] && sudo= || sudo=sudo
if [ -n "$missing" ]; then
  # A package starts its daemon unless this script forbids it.
  policy=/usr/sbin/policy-rc.d
  if [ ! -e $policy ]; then
    trap '$sudo rm -f $policy' EXIT
    trap 'exit 1' HUP INT TERM
    printf '#!/bin/sh\nexit 101\n' | $sudo tee $policy >/dev/null
    $sudo chmod +x $policy
  fi
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

# Only unpacked: once installed, it would listen on every address from the next boot on.
if ! command -v docker-registry >/dev/null && [ ! -x "$tools/registry/usr/bin/docker-registry" ]; then
  [ -n "$missing" ] || $sudo apt-get update -qq
  (
    mkdir -p "$tools/registry"
    cd "$tools/registry"
    rm -f ./*.deb
    apt-get download -qq docker-registry
    dpkg-deb --extract ./*.deb .
  )
fi

environment() {
  cmp -s "$2" "$tools/$2" && return
  python3 -m venv --clear "$tools/$1"
  "$tools/$1/bin/pip" install --quiet --disable-pip-version-check --requirement "$2"
  cp "$2" "$tools/$2"
}

from_pypi() {
  environment python requirements.txt
  environment stores requirements-stores.txt
  environment kube requirements-kube.txt
}

from_maven() {
  # One by one: ConductR's POMs name a test library that was never published, so they cannot be resolved.
  if ! cmp -s jars.txt "$tools/jars.txt"; then
    rm -rf "$tools/jars"
    while read -r artifact digest; do
      mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:2.8:copy \
        -Dartifact="$artifact" -DoutputDirectory="$tools/jars" </dev/null
      echo "$digest  $tools/jars/$(echo "${artifact#*:}" | tr : -).jar" | sha256sum --check --quiet
    done <jars.txt
    cp jars.txt "$tools/jars.txt"
  fi
}

from_npm() {
  if ! cmp -s tools/package-lock.json "$tools/npm/package-lock.json" || [ ! -d "$tools/npm/node_modules" ]; then
    rm -rf "$tools/npm"
    cp -R tools "$tools/npm"
    npm ci --prefix "$tools/npm" --no-audit --no-fund --ignore-scripts --loglevel=error
  fi
}

conda_folder() {
  folder=$tools/$1
  shift
  [ "$(cat "$folder/wanted" 2>/dev/null)" = "$*" ] && return
  rm -rf "$folder"
  micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "$@" >/dev/null
  echo "$*" >"$folder/wanted"
}

# What Debian lacks, or has only years old.
from_conda() {
  for version in 20.19.6 22.22.3 24.16.0; do conda_folder "node-${version%%.*}" "nodejs=$version"; done
  conda_folder programs act=0.2.87 actionlint=1.7.12 kubernetes-client=1.34.3 oras=1.2.3
}

# Side by side, since each mostly waits for its registry.
started=
for source in pypi maven npm conda; do
  from_$source &
  started="$started $!"
done
status=0
for pid in $started; do wait "$pid" || status=1; done
exit $status
