# shellcheck shell=bash
# The .deb: first as a member installs it, and then through a server's life under systemd.

unit=baeks-server.service
data=/var/lib/baeks-server

as_member() {
  inside runuser --user member -- env --chdir /home/member "$@"
}

installs_without_a_compiler() {
  start_container --init "$clean_image" sleep infinity
  apt_install "$deb"
  inside sh -c '! command -v cc && ! command -v rustc && ! command -v python3'
  inside useradd --create-home member
  prints "baeks $version" as_member baeks --version
  prints '' inside dpkg --verify baeks
}

member_walks_through() {
  copy_in README.md tests/packages/{walkthrough,referral.pdf}
  as_member bash /mnt/walkthrough /mnt/README.md /mnt/referral.pdf
}

has_completions_and_licences() {
  as_member bash -ec 'source /usr/share/bash-completion/completions/baeks; complete -p baeks'
  docker cp "$container:/usr/share/doc/baeks" "$work/doc"
  has_licences "$work/doc"
}

menu_entry_opens_the_page() {
  local entry=$work/baeks.desktop
  scripts/install-tools desktop-file-utils
  docker cp "$container:/usr/share/applications/baeks.desktop" "$entry"
  prints '' desktop-file-validate "$entry"
  as_member test -r "/usr/share/icons/hicolor/scalable/apps/$(sed -n 's/^Icon=//p' "$entry").svg"
  # In place of a browser, this keeps the file that would lead it to the page.
  # shellcheck disable=SC2016 # The container's shell expands it.
  inside sh -c 'echo "$0" >/usr/bin/xdg-open && chmod +x /usr/bin/xdg-open' $'#!/bin/sh\ncp "${1#file://}" ~/opened'
  as_member DISPLAY=:0 sh -c "$(sed -n 's/^Exec=//p' "$entry") >/dev/null 2>&1 &"
  eventually as_member grep -q 'http://127.0.0.1:' opened
}

# Packs the same files under a lower version number, with `earlier_program` if there is one.
pack_earlier() {
  dpkg-deb --raw-extract "$deb" "$work/earlier"
  sed -i 's/^Version: .*/&~earlier/' "$work/earlier/DEBIAN/control"
  if [ -n "$earlier_program" ]; then install "$earlier_program" "$work/earlier/usr/bin/baeks"; fi
  dpkg-deb -Z none --build "$work/earlier" "$work/earlier.deb"
}

# unit_has PROPERTY VALUE
unit_has() {
  prints "$2" inside systemctl show --value --property "$1" $unit
}

stays_off() {
  apt_install "$1"
  unit_has UnitFileState disabled
  unit_has ActiveState inactive
  inside test ! -e $data
}

# Another port than the default shows that the settings file is read.
operator() {
  inside env BAEKS_SERVER=http://127.0.0.1:7421 baeks "$@"
}

finds_the_document() {
  eventually operator admin ready
  operator search flu --fresh | grep os-release
}

serves_when_enabled() {
  inside sh -c 'echo BAEKS_LISTEN=127.0.0.1:7421 >>/etc/baeks/server.env'
  inside systemctl enable --now $unit
  eventually operator admin ready
  operator create --name alice --index text --admin-token-file $data/admin-token
  operator send /usr/lib/os-release --to alice --keyword flu
  finds_the_document
}

main_process() {
  inside systemctl show --value --property MainPID $unit
}

is_confined() {
  local process
  process=$(main_process)
  prints '' inside systemd-analyze verify $unit
  inside systemd-analyze security --offline=true --threshold=20 /usr/lib/systemd/system/$unit
  prints $'baeks-server 700\nroot 600' inside stat --format '%U %a' $data /etc/baeks/server.env
  inside grep -E "^Uid:\s$(inside id -u baeks-server)\s" "/proc/$process/status"
  prints 3 inside grep -Ec '^(CapEff:\s0+|NoNewPrivs:\s1|Seccomp:\s2)$' "/proc/$process/status"
  inside grep -E '^\S+ / \S+ ro,' "/proc/$process/mounts"
}

restarts_after_a_crash() {
  inside systemctl kill --signal KILL $unit
  eventually unit_has NRestarts 1
  finds_the_document
}

upgrades_while_running() {
  local before
  before=$(main_process)
  apt_install "$deb"
  prints "baeks $version" inside baeks --version
  unit_has ActiveState active
  test "$(main_process)" != "$before"
  finds_the_document
}

# leaves_the_data remove|purge
leaves_the_data() {
  inside apt-get "$1" --yes baeks
  inside test ! -e /usr/bin/baeks
  unit_has ActiveState inactive
  inside test -s $data/baeks.sqlite
  prints baeks-server inside stat --format %U $data
}

serves_the_old_data() {
  inside test ! -e /etc/baeks
  apt_install "$deb"
  unit_has UnitFileState disabled
  inside sh -c 'echo BAEKS_LISTEN=127.0.0.1:7421 >>/etc/baeks/server.env'
  inside systemctl start $unit
  finds_the_document
}

test_deb() {
  step "finding the .deb" package '[.]deb$'
  deb=$(package '[.]deb$')
  use_images
  require "the .deb installs on a clean Debian without a compiler" installs_without_a_compiler
  check "a member runs the walkthrough there" member_walks_through
  check "it has completions and the licences" has_completions_and_licences
  check "its menu entry opens the page" menu_entry_opens_the_page

  step "packing an earlier version" pack_earlier
  step "booting systemd" boot_systemd
  require "installing starts no server" stays_off "$work/earlier.deb"
  check "upgrading starts no server" stays_off "$deb"
  step "returning to the earlier version" apt_install "$work/earlier.deb"
  require "the enabled server reads its settings and stores a document" serves_when_enabled
  check "an upgrade restarts it, with its settings and data" upgrades_while_running
  check "it runs confined, as its own user" is_confined
  check "it restarts after a crash" restarts_after_a_crash
  check "removal stops it and leaves the data" leaves_the_data remove
  check "a purge leaves the data" leaves_the_data purge
  check "a new installation serves that data" serves_the_old_data
  if [ "$failed" = 0 ]; then remove_container; fi
}
