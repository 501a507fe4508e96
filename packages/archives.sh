# shellcheck shell=bash
# The packages that people only unpack. Each holds one folder, which has the package's name.

# zip_folder NAME: packs $work/NAME.
zip_folder() {
  (cd "$work" && zip -q -r -X "$1.zip" "$1")
  mv "$work/$1.zip" "$out"
}

pack_archive() {
  local name=baeks-$version-linux-$machine
  add_documents "$work/$name"
  cp "$program" "$work/$name"
  tar --create --gzip --sort name --owner 0 --group 0 --numeric-owner --mode u=rwX,go=rX \
    --file "$work/$name.tar.gz" --directory "$work" "$name"
  mv "$work/$name.tar.gz" "$out"
}

pack_windows() {
  local name=baeks-$version-windows-x86_64
  if [ -z "$windows_program" ]; then windows_program=$(scripts/build-windows "$build"); fi
  if [ "$(head -c 2 "$windows_program")" != MZ ]; then fail "$windows_program is not a Windows program."; fi
  add_documents "$work/$name" x86_64-pc-windows-gnu
  # The program also holds parts of the compiler's runtime.
  scripts/install-tools mingw-w64-common
  cat /usr/share/doc/mingw-w64-common/copyright >>"$work/$name/THIRD-PARTY-LICENSES.txt"
  cp "$windows_program" "$work/$name/baeks.exe"
  zip_folder "$name"
}

pack_app() {
  local name=baeks-$version-macos-$machine
  local contents=$work/$name/baeks.app/Contents
  add_documents "$work/$name"
  add_licences "$contents/Resources"
  cp packages/macos/baeks.icns "$contents/Resources"
  mkdir "$contents/MacOS"
  cp "$program" "$contents/MacOS"
  sed "s/@VERSION@/$version/; s/@OLDEST_MACOS@/$MACOSX_DEPLOYMENT_TARGET/" \
    packages/macos/Info.plist >"$contents/Info.plist"
  # This signature names nobody. Without one, macOS calls a downloaded app damaged and offers no way to open it.
  codesign --force --sign - "$work/$name/baeks.app"
  zip_folder "$name"
}
