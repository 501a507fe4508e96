# shellcheck shell=bash
# The packages that need no container. This must run on macOS too.

checksums_match() {
  cd "$packed" && shasum --algorithm 256 --check --strict SHA256SUMS
}

# package PATTERN: prints the path of the one listed package whose name matches.
package() {
  local name
  name=$(awk -v pattern="$1" '$2 ~ pattern { print $2 }' "$packed/SHA256SUMS")
  if [ ! -f "$packed/$name" ]; then
    echo "SHA256SUMS must list one package like '$1', and lists '$name'." >&2
    return 1
  fi
  echo "$packed/$name"
}

# has_licences FOLDER
has_licences() {
  cmp LICENSE-APACHE "$1/LICENSE-APACHE"
  cmp LICENSE-MIT "$1/LICENSE-MIT"
  grep -q '^blst .*Apache-2.0' "$1/THIRD-PARTY-LICENSES.txt"
  # Swagger UI has its notice inside a zip file.
  grep -q SmartBear "$1/THIRD-PARTY-LICENSES.txt"
}

# unpack_archive SYSTEM: makes its one folder $work/SYSTEM.
unpack_archive() {
  local archive folder
  archive=$(package "-$1-")
  folder=$(mktemp -d "$work/unpacked.XXXXXX")
  case $archive in
    *.zip) unzip -q "$archive" -d "$folder" ;;
    *) tar -xf "$archive" -C "$folder" ;;
  esac
  rm -rf "${work:?}/$1"
  mv "$folder/baeks-$version-$1"-* "$work/$1"
  rmdir "$folder"
  has_licences "$work/$1"
  test -s "$work/$1/docs/install.md"
}

# as_new_user PROGRAMS COMMAND...: in an empty home, with the folder PROGRAMS in the path.
as_new_user() {
  local home
  home=$(mktemp -d "$work/home.XXXXXX")
  # Another port than the README's, so that a real server here is left alone.
  (cd "$home" && env -i HOME="$home" PATH="$1:/usr/bin:/bin" BAEKS_LISTEN=127.0.0.1:0 "${@:2}")
}

# walks_through PROGRAMS
walks_through() {
  prints "baeks $version" "$1/baeks" --version
  as_new_user "$1" "$PWD/tests/packages/walkthrough" "$PWD/README.md" "$PWD/tests/packages/referral.pdf"
}

test_archive() {
  require "the Linux archive unpacks" unpack_archive linux
  check "its program runs the walkthrough" walks_through "$work/linux"
}

test_app() {
  require "the macOS archive unpacks" unpack_archive macos
  check "its app is intact" codesign --verify --strict "$work/macos/baeks.app"
  check "its program runs the walkthrough" walks_through "$work/macos/baeks.app/Contents/MacOS"
}

install_wheel() {
  python3 -m venv "$work/venv"
  "$work/venv/bin/pip" install --no-index --disable-pip-version-check "$(package '[.]whl$')"
  has_licences "$work"/venv/lib/*/site-packages/baeks-*.dist-info/licenses
}

test_wheel() {
  require "the wheel installs in a fresh environment" install_wheel
  check "its command runs the walkthrough" walks_through "$work/venv/bin"
  check "its module sends and finds a PDF" as_new_user "$work/venv/bin" \
    python -I "$PWD/tests/packages/use_wheel.py" "$version" "$PWD/tests/packages/referral.pdf"
}

test_windows() {
  require "the Windows archive unpacks" unpack_archive windows
  step "unpacking the Linux server" unpack_archive linux
  check "its program passes scripts/check-windows" scripts/check-windows "$work/windows/baeks.exe" "$work/linux/baeks"
}
