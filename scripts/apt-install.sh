#!/bin/sh
# Installs the Debian packages that are missing, and starts none of their services.
set -eu

command -v apt-get >/dev/null || { echo "There is no apt-get to install $* with." >&2; exit 1; }

missing=
for package in "$@"; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" != 0 ]; then
  sudo -n true 2>/dev/null || { echo "Installing$missing needs root, or sudo without a password." >&2; exit 1; }
  exec sudo -n sh "$0" "$@"
fi

# Debian starts a service as it installs it, unless this file says no.
policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ]; then
  trap 'rm -f "$policy"' EXIT
  trap 'exit 130' HUP INT TERM
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod 755 "$policy"
fi

echo "Installing$missing." >&2
export DEBIAN_FRONTEND=noninteractive
apt-get -qq update
apt-get -qq -o DPkg::Lock::Timeout=300 install -y --no-install-recommends $missing >/dev/null

case "$missing" in
  *rabbitmq-server*)
    if [ -d /run/systemd/system ]; then systemctl disable --now rabbitmq-server epmd.service epmd.socket || true; fi
    ;;
esac
