# shellcheck shell=bash
# One Debian container at a time, without a network and with none of the host's files.

container=baeks-packages-$$-$RANDOM

remove_container() {
  if [ -e "$work/container" ]; then docker rm --force --volumes "$container" >/dev/null; fi
  rm -f "$work/container"
}

show_logs() {
  if [ -e "$work/container" ]; then inside journalctl --quiet --lines 20 2>/dev/null; fi
}

# start_container DOCKER-RUN-ARGUMENT...
start_container() {
  remove_container
  docker create --name "$container" --network none "$@"
  touch "$work/container"
  docker start "$container"
}

inside() {
  timeout 600 docker exec --env DEBIAN_FRONTEND=noninteractive "$container" "$@"
}

# copy_in FILE...: into the container's /mnt.
copy_in() {
  local file
  for file in "$@"; do docker cp "$file" "$container:/mnt"; done
}

# apt_install PACKAGE: a name or a .deb. The host downloads what the container lacks for it.
apt_install() {
  local debs
  debs=$(mktemp -d "$work/debs.XXXXXX")
  inside cat /var/lib/dpkg/status >"$work/status"
  bare_apt -o "Dir::State::status=$work/status" -o "Dir::Cache::archives=$debs" -o Dir::Cache::pkgcache= \
    install --download-only --no-install-recommends --allow-downgrades --yes -qq "$1"
  if [ -f "$1" ]; then cp "$1" "$debs"; fi
  docker cp "$debs" "$container:/debs"
  inside sh -c 'apt-get install --yes --allow-downgrades /debs/*.deb && rm -r /debs'
}

build_images() {
  scripts/install-tools debootstrap
  bootstrap "$work/debian"
  mkdir -p "$work"/debian/var/{cache/apt/archives,lib/apt/lists}/partial
  import_image "$clean_image" "$work/debian" 'ENV PATH=/usr/sbin:/usr/bin'
  start_container "$clean_image" sleep infinity
  apt_install systemd
  docker commit "$container" "$systemd_image"
}

# Like the stand-ins of scripts/test-deploy, the images are kept under a tag that changes with their recipe.
use_images() {
  local tag
  tag=$(suite)-$(cat tests/deploy/stand-ins/bases.sh tests/packages/container.sh | sha256sum | cut -c -12)
  clean_image=baeks.invalid/clean-debian:$tag
  systemd_image=baeks.invalid/systemd-debian:$tag
  if ! command -v docker >/dev/null; then scripts/install-tools docker.io; fi
  step "reaching the Docker engine" docker info
  timeout 120 apt-get update -qq &>/dev/null || true
  if ! docker image inspect "$clean_image" "$systemd_image" &>/dev/null; then
    step "building the Debian images" build_images
  fi
}

# systemd must write to the container's own control group, and mount to confine a service.
# The container is not privileged, so it has none of the host's devices.
boot_systemd() {
  # shellcheck disable=SC2016 # The container's shell expands it.
  start_container --cap-add SYS_ADMIN --security-opt apparmor=unconfined --cgroupns private \
    --tmpfs /run --env container=docker "$systemd_image" sh -ec '
      for group in /sys/fs/cgroup /sys/fs/cgroup/systemd; do
        if [ -e $group/cgroup.procs ]; then mount -o remount,bind,rw $group; fi
      done
      exec /lib/systemd/systemd'
  eventually inside systemctl is-active --quiet multi-user.target
}
