# shellcheck shell=bash
# Debian's packages, of the host's release or of `other_suite`.
# They are unpacked but not configured, which is several times faster and enough to run them.

suite() {
  echo "${other_suite:-$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)}"
}

mirror() {
  # shellcheck disable=SC2016 # apt expands it.
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# apt-get as on an empty system. It leaves the host's packages and lists as they are.
bare_apt() {
  # Parsing the package lists is most of apt's time, and some hosts keep no cache of it.
  local options=(-o Dir::State::status=/dev/null -o "Dir::Cache::pkgcache=$work/apt.cache"
    -o Dir::Cache::srcpkgcache= -o APT::Sandbox::User=root)
  if [ -n "$other_suite" ]; then
    options+=(-o "Dir::Etc::sourcelist=$work/sources.list" -o Dir::Etc::sourceparts=-
      -o "Dir::State::lists=$work/lists")
  fi
  timeout 300 apt-get "${options[@]}" "$@"
}

read_other_suite() {
  timeout 120 apt-get update -qq || true
  mkdir "$work/lists"
  echo "deb $(mirror) $other_suite main" >"$work/sources.list"
  bare_apt update -qq --error-on=any
}

# extract ROOT PACKAGE...: without their dependencies.
extract() {
  local debs deb
  debs=$(mktemp -d "$work/debs.XXXXXX")
  (cd "$debs" && bare_apt download -qq "${@:2}")
  for deb in "$debs"/*.deb; do
    dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$1"
  done
}

# unpack ROOT PACKAGE...: the packages and their dependencies, less those that nothing here loads.
unpack() {
  local root=$1 packages
  local unused='llvm|libz3|perl|locales|debconf|dpkg|^ucf|^adduser|^passwd|^libpam|^postgresql.*-common'
  mapfile -t packages < <(
    bare_apt install --simulate --no-install-recommends "${@:2}" |
      awk '$1 == "Inst" { print $2 }' | grep -Ev "$unused"
  )
  mkdir -p "$root"/usr/{bin,sbin,lib,lib64} "$root/etc"
  ln -s usr/{bin,sbin,lib,lib64} "$root"
  extract "$root" "${packages[@]}"
}

# Makes $work/docker a configuration folder whose `docker compose` is that of the suite.
unpack_compose() {
  mkdir "$work/docker"
  extract "$work/docker" docker-compose docker-buildx
  ln -s usr/libexec/docker/cli-plugins "$work/docker"
  DOCKER_CONFIG=$work/docker command docker compose version
}
