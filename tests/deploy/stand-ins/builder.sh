# shellcheck shell=bash
# Stand-ins for the official rust image.

# builder_image ROOT: the files of ROOT on top of Debian.
builder_image() {
  install -D -m 644 /etc/ssl/certs/ca-certificates.crt "$1/etc/ssl/certs/ca-certificates.crt"
  printf 'FROM %s\nCOPY . /\n' "${BAEKS_DEBIAN_IMAGE:-$(default_image DEBIAN)}" >"$1/Dockerfile"
  timeout 900 docker build --force-rm --tag "$BAEKS_RUST_IMAGE" "$1"
}

# prebuilt_builder BINARY: its cargo only hands over BINARY.
prebuilt_builder() {
  install -D tests/deploy/stand-ins/prebuilt-cargo "$work/builder/usr/local/bin/cargo"
  install -D --strip "$1" "$work/builder/usr/local/lib/baeks"
  builder_image "$work/builder"
}

# This host's toolchain and downloaded crates, with Debian's C compiler as in the official image.
toolchain_builder() {
  local root=$work/builder sysroot
  sysroot=$(rustc --print sysroot)
  unpack "$root" gcc libc6-dev
  # The base has these links already.
  rm "$root"/{bin,sbin,lib,lib64}
  ln -s gcc "$root/usr/bin/cc"
  mkdir -p "$root"/usr/local/bin "$root/root/.cargo/registry"
  cp -a "$sysroot"/bin/{cargo,rustc} "$root/usr/local/bin"
  cp -a "$sysroot/lib" "$root/usr/local"
  cp -a "${CARGO_HOME:-$HOME/.cargo}"/registry/{cache,index} "$root/root/.cargo/registry"
  printf '[net]\noffline = true\n' >"$root/root/.cargo/config.toml"
  builder_image "$root"
}
