#!/usr/bin/env bash
# Builds the Dockerfile where there is no registry, and processes a folder in the image:
#
#   sudo deployments/try_image.sh FOLDER_OF_INSTRUMENT_FILES
#
# Needs debootstrap and buildah. A minimal Debian root stands in for python:3.11-slim. Like it,
# it has its own Python in /usr/local and no libexpat, so PYTHON must be a self-contained one,
# such as pyenv's or uv's.
set -euo pipefail
files=$(realpath "${1:?give a folder of instrument files}")
python=$("${PYTHON:-python3}" -c 'import sys; print(sys.base_prefix)')
[ "$python" != /usr ] || { echo "set PYTHON to a Python that is not Debian's own" >&2; exit 2; }
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
export BUILDAH_ISOLATION=chroot
buildah() { command buildah --root "$work/images" --runroot "$work/run" --storage-driver vfs "$@"; }

libraries=ca-certificates,libffi8,libreadline8,libsqlite3-0,libssl3,netbase,tzdata
debootstrap --variant=minbase --include=$libraries bookworm "$work/root" >/dev/null
tar -C "$python" --exclude='site-packages/*' --exclude=test -c bin include lib |
  tar -C "$work/root/usr/local" -x
chroot "$work/root" ldconfig
# This machine's certificates, in case its packages come through a proxy.
cp /etc/ssl/certs/ca-certificates.crt "$work/root/etc/ssl/host.crt"

base=$(buildah from scratch)
buildah add --quiet "$base" "$work/root" /
buildah config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin --env PIP_CERT=/etc/ssl/host.crt "$base"
buildah commit --quiet --rm "$base" slim

buildah build --pull-never --build-arg BASE=localhost/slim -f deployments/Dockerfile -t cloudwater .
container=$(buildah from --pull-never cloudwater)
buildah copy --quiet --chown cloudwater "$container" "$files" input
buildah run "$container" cloudwater process input --store store
buildah run "$container" cloudwater verify --store store
