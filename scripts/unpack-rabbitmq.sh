#!/bin/sh
# Unpacks the RabbitMQ of another Debian release into a folder, with the Erlang and the libraries that it needs.
# Usage: unpack-rabbitmq.sh <release> <absolute folder>. It needs root, debootstrap and patchelf, and installs nothing.
set -eu
release=$1
folder=$2

rm -rf "$folder"
mkdir -p "$folder"
debootstrap --variant=minbase --include=rabbitmq-server --download-only "$release" "$folder/download" >&2
for package in "$folder"/download/var/cache/apt/archives/*.deb; do dpkg-deb -x "$package" "$folder"; done
rm -rf "$folder/download"

# Erlang is built against a newer C library than the machine's, so point it at its own.
erlang=$folder/usr/lib/erlang
libraries=$(dirname "$folder"/usr/lib/*-linux-gnu*/libc.so.6)
loader=$(echo "$libraries"/ld-linux*)
for program in "$erlang"/bin/* "$erlang"/erts-*/bin/* "$erlang"/lib/*/priv/bin/*; do
  if [ -L "$program" ]; then continue; fi
  if patchelf --print-interpreter "$program" >/dev/null 2>&1; then
    patchelf --set-interpreter "$loader" "$program"
    patchelf --force-rpath --set-rpath "$libraries" "$program"
  fi
done
sed -i "s|ROOTDIR=/usr/lib/erlang|ROOTDIR='$erlang'|" "$erlang"/bin/erl "$erlang"/erts-*/bin/erl
touch "$folder/unpacked"
