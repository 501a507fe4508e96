# shellcheck shell=bash
# The compose project under test.

# Below the range that the kernel hands out, so that it is still free after a restart.
free_port() {
  local port
  for port in $(shuf -i "$1" -n 50); do
    if ! grep -qs ":$(printf %04X "$port") " /proc/net/tcp{,6}; then
      echo "$port"
      return
    fi
  done
  return 1
}

configure_stack() {
  unset "${!BAEKS_@}" "${!COMPOSE_@}"
  repository=$PWD
  project=baeks-test-$$-$RANDOM
  builder=baeks.invalid/stand-in-rust:$project
  http_port=$(free_port 10000-14999)
  tls_port=$(free_port 15000-19999)
  export BAEKS_IMAGE=baeks.invalid/baeks:$project
  # In place of the checkout's own .env.
  cat >"$work/env" <<END
BAEKS_PUBLISH=127.0.0.1:$http_port
BAEKS_TLS_PUBLISH=127.0.0.1:$tls_port
BAEKS_THREADS=1
BAEKS_MAX_SLOTS=2000
END
  more_files=()
  compose_command=(docker-compose)
  if docker compose version &>/dev/null; then compose_command=(docker compose); fi
}

show_logs() {
  compose --profile scale logs --no-color --tail 10
}

# [patience=SECONDS] compose ARGUMENT...
compose() {
  timeout --foreground "${patience:-180}" "${compose_command[@]}" --project-name "$project" \
    --env-file "$work/env" --file "$repository/docker-compose.yml" \
    --file "$repository/tests/deploy/override.yml" "${more_files[@]}" "$@"
}

docker() {
  if [ "$1" = compose ] && [ "$2" != version ]; then
    compose "${@:2}"
  else
    timeout --foreground 180 docker "$@"
  fi
}

# documented HEADING: runs the first block of commands under that heading of the manual.
documented() {
  local commands
  commands=$(sed -n "/^#* $1\$/,/^\`\`\`\$/p" docs/deploy.md | sed '1,/^```sh$/d; $d')
  test -n "$commands"
  (cd "$work" && eval "$commands")
}

# default_image NAME: what the compose file takes when BAEKS_NAME_IMAGE is unset.
default_image() {
  sed -n "s/.*{BAEKS_$1_IMAGE:-\(.*\)}/\1/p" docker-compose.yml
}

# containers [SERVICE]: the running ones. Much quicker than asking Compose.
containers() {
  docker ps --quiet --filter "label=com.docker.compose.project=$project" \
    --filter "label=com.docker.compose.service${1:+=$1}"
}

inspect_all() {
  containers | xargs timeout 60 docker inspect
}

healthy() {
  prints healthy docker inspect --format '{{.State.Health.Status}}' "$(containers "$1")"
}

# logged CONTAINER TEXT [SINCE]
logged() {
  docker logs --since "${3:-0}" "$1" 2>&1 | grep -c -- "$2" >/dev/null
}

sql() {
  docker exec "$(containers postgres)" psql --username baeks --no-align --tuples-only --command "$1"
}

# metric SERVER NAME: through the proxy's container, since only one server is published.
metric() {
  docker exec "$(containers proxy)" wget -q -Y off -O - "http://$1.baeks.invalid:7420/metrics" |
    awk -v name="$2" '$1 == name { sum += $2 } END { print sum + 0 }'
}

# With their volumes and networks.
remove_containers() {
  local own=(--quiet --filter "label=com.docker.compose.project=$project")
  docker ps --all "${own[@]}" | xargs -r timeout 60 docker rm --force --volumes
  docker volume ls "${own[@]}" | xargs -r timeout 60 docker volume rm
  docker network ls "${own[@]}" | xargs -r timeout 60 docker network rm
}

remove_stack() {
  {
    remove_containers
    docker rmi "$BAEKS_IMAGE"
    # The Dockerfile's earlier stages have no tag.
    cat "$work"/build-*.log | awk '/^Step .* FROM / { if (id) print id } /^ ---> [0-9a-f]+$/ { id = $2 }' |
      tac | xargs -r timeout 60 docker rmi
    docker rmi "$builder"
  } &>/dev/null || true
}
