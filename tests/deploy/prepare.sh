# shellcheck shell=bash
# The tools, the images and a project of its own, as `binary`, `real_images` and `other_suite` ask.

source tests/deploy/harness.sh
source tests/deploy/stack.sh
source tests/deploy/stand-ins/packages.sh
source tests/deploy/stand-ins/bases.sh
source tests/deploy/stand-ins/builder.sh
source tests/deploy/stand-ins/s3.sh

scripts/install-tools binutils ca-certificates curl iproute2 jq nftables python3
if ! command -v docker >/dev/null; then scripts/install-tools docker.io; fi
if ! command -v docker-compose >/dev/null && ! docker compose version &>/dev/null; then
  scripts/install-tools docker-compose
fi

work=$(mktemp -d)
trap 'remove_stack; rm -rf "$work"' EXIT
configure_stack
step "reaching the Docker engine" docker info

if [ -n "$other_suite" ]; then
  step "reading the package lists of $other_suite" read_other_suite
  step "unpacking its Compose" unpack_compose
  export DOCKER_CONFIG=$work/docker
  compose_command=(docker compose)
fi
if ! "$real_images"; then use_stand_in_bases; fi
if [ -n "$binary" ]; then
  export BAEKS_RUST_IMAGE=$builder
  step "packing $binary" prebuilt_builder "$binary"
elif ! "$real_images"; then
  export BAEKS_RUST_IMAGE=$builder
  step "packing the host's toolchain" toolchain_builder
fi
