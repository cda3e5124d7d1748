#!/bin/sh
# Installs the Debian packages that the tests need, or names them where it may not install.
set -eu
packages=$(sed 's/#.*//' "$(dirname "$0")/test-packages.txt")

if ! command -v dpkg-query >/dev/null; then
  echo "The tests need the equivalents of these Debian packages:" $packages >&2
  exit 0
fi

missing=
for package in $packages; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" != 0 ]; then
  echo "The tests need more packages. Run: sudo apt-get install --no-install-recommends$missing" >&2
  exit 1
fi
# One unreachable source must not stop the others from being used.
apt-get update || true
DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $missing
