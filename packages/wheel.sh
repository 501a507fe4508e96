# shellcheck shell=bash
# The Python package. maturin packs either a module or a program, so the program is added afterwards.
# pip then installs it as it is, and the `baeks` command starts no Python.

# Prints the newest version of glibc that one of the files needs, such as 2_34.
newest_glibc() {
  objdump --private-headers "$@" | sed -n 's/.* GLIBC_2\.\([0-9]*\).*/2_\1/p' | sort --version-sort | tail -n 1
}

pack_wheel() {
  local tools=$work/wheel-tools/bin root=$work/unpacked/baeks-$version
  python3 -m venv "$work/wheel-tools"
  "$tools/pip" install --quiet --disable-pip-version-check --only-binary :all: --requirement packages/requirements.txt
  scripts/build-wheel "$tools/maturin" "$profile" "$work/module"
  "$tools/wheel" unpack --dest "$work/unpacked" "$work"/module/*.whl >/dev/null

  mkdir -p "$root/baeks-$version.data/scripts" "$work/wheel"
  cp "$program" "$root/baeks-$version.data/scripts"
  add_licences "$root/baeks-$version.dist-info/licenses"
  if [ "$system" = linux ]; then
    # maturin chose the tag for the module alone.
    sed -i "s/^\(Tag: .*-\).*/\1manylinux_$(newest_glibc "$program" "$root"/baeks/*.so)_$machine/" \
      "$root/baeks-$version.dist-info/WHEEL"
  fi
  "$tools/wheel" pack --dest-dir "$work/wheel" "$root" >/dev/null
  rm -f "$out/baeks-$version"-*.whl
  mv "$work"/wheel/*.whl "$out"
}
