# shellcheck shell=bash
# The .deb, for members and operators alike. Its server stays off until the operator enables it.

# Prints the packages of the libraries that the program is linked with.
library_dependencies() {
  # dpkg-shlibdeps expects the layout of a source package.
  touch "$work/debian/control"
  (cd "$work" && dpkg-shlibdeps -O debian/baeks/usr/bin/baeks) | sed -n 's/^shlibs:Depends=//p' | grep .
}

# add_completions SHELL FILE
add_completions() {
  mkdir -p "$(dirname "$2")"
  "$program" completions "$1" >"$2"
}

pack_deb() {
  local root=$work/debian/baeks architecture libraries size
  local share=$root/usr/share
  install -D "$program" "$root/usr/bin/baeks"
  add_completions bash "$share/bash-completion/completions/baeks"
  add_completions fish "$share/fish/vendor_completions.d/baeks.fish"
  add_completions zsh "$share/zsh/vendor-completions/_baeks"
  install -D -m 644 packages/debian/baeks.desktop "$share/applications/baeks.desktop"
  install -D -m 644 crates/ui/assets/icon.svg "$share/icons/hicolor/scalable/apps/baeks.svg"
  install -D -m 644 packages/debian/baeks-server.service "$root/usr/lib/systemd/system/baeks-server.service"
  # It may hold passwords. systemd reads it as root.
  install -D -m 600 packages/debian/server.env "$root/etc/baeks/server.env"
  add_documents "$share/doc/baeks"
  cp packages/debian/copyright "$share/doc/baeks"
  chmod -R u=rwX,go=rX "$share"

  install -D --target-directory "$root/DEBIAN" packages/debian/{postinst,prerm,postrm}
  architecture=$(dpkg --print-architecture)
  libraries=$(library_dependencies)
  size=$(du --summarize --apparent-size --block-size 1K "$root" | cut -f 1)
  echo /etc/baeks/server.env >"$root/DEBIAN/conffiles"
  (cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum) >"$root/DEBIAN/md5sums"
  sed "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@SIZE@/$size/; s/@LIBRARIES@/$libraries/" \
    packages/debian/control >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group --build "$root" "$work/baeks.deb" >/dev/null
  mv "$work/baeks.deb" "$out/baeks_${version}_$architecture.deb"
}
