# shellcheck shell=bash
# One server, without a profile.

test_single_server() {
  check "the default images are pinned and the default ports are on loopback" safe_defaults
  check "a checkout on Windows keeps the line ends of deploy/" keeps_line_ends
  require "a plain up gives a healthy server" first_start
  require "members send and search, with the generated admin token" first_search
  check "a setting in .env reaches the server" setting_applies
  check "only the API is published, on loopback" publishes "127.0.0.1:$http_port"
  check "data and secrets survive down, a rebuild and up" survives_rebuild
  require "the documented backup restores to new volumes, with new secrets" restores
  require "bodies move to the volume, and come back from its documented backup" moves_bodies
}

safe_defaults() {
  local defaults
  touch "$work/no-env"
  defaults=$(
    unset "${!BAEKS_@}"
    timeout 60 "${compose_command[@]}" --env-file "$work/no-env" --file docker-compose.yml \
      --profile scale config
  )
  prints 2 grep -c 'published:\|:7420:7420\|:7443:443' <<<"$defaults"
  prints 2 grep -c 'host_ip: 127.0.0.1\|- 127.0.0.1:74' <<<"$defaults"
  prints 4 grep -Ec 'image: [a-z]+:([0-9]+\.[0-9]+|[a-z]+-[0-9]{8})' <<<"$defaults"
  grep -qx "ARG BAEKS_DEBIAN_IMAGE=$(default_image DEBIAN)" deploy/Dockerfile
}

keeps_line_ends() {
  git init --quiet "$work/checkout"
  cp -r .gitattributes deploy "$work/checkout"
  cd "$work/checkout" || return
  git add .
  git -c core.autocrlf=true checkout-index --all --prefix=windows/
  diff --recursive deploy windows/deploy
}

first_start() {
  local server
  patience=5400 compose up -d | tee "$work/build-1.log"
  eventually healthy server
  server=$(containers server)
  logged "$server" 'storing in Postgres'
  docker cp "$server:/usr/local/bin/baeks" "$work/baeks"
}

first_search() {
  documented 'The admin token'
  grep -Eqx '[0-9a-f]{64}' "$work/admin-token"
  as alice create --server "http://127.0.0.1:$http_port" --name alice \
    --admin-token-file "$work/admin-token" >/dev/null
  as alice invite bob >"$work/invite"
  as bob join "$work/invite"
  as alice info --json --show-token >"$work/info"
  send_note
  as alice send "$work/note" --to bob --keyword other
  send_note
  search_is_complete
}

setting_applies() {
  docker inspect "$(containers server)" | jq -e '.[0].Config.Env | index("BAEKS_MAX_SLOTS=2000")'
}

# publishes ADDRESSES
publishes() {
  inspect_all | prints "$1" jq -r \
    '[.[].NetworkSettings.Ports[] // [] | .[] | "\(.HostIp):\(.HostPort)"] | sort | join(" ")'
}

admin() {
  as alice admin "$@" --server "http://127.0.0.1:$http_port" --admin-token-file "$work/admin-token"
}

survives_rebuild() {
  compose down
  prints '' containers
  # Removes the last stage, so that it is built anew while the compiled binary is reused.
  docker rmi "$BAEKS_IMAGE"
  patience=5400 compose up -d --build | tee "$work/build-2.log"
  eventually admin ready
  admin list
  search_is_complete
}

restores() {
  documented 'Back up'
  compose down --volumes
  compose up -d
  eventually admin ready
  refused 'collection|token' search
  documented 'Restore'
  eventually admin ready
  search_is_complete
  as bob get "$(tail -n 1 "$work/expected")" --output - | cmp - "$work/note"

  refused 'token' admin list
  documented 'The admin token'
  admin list
}

# The later checks run with the bodies there.
moves_bodies() {
  echo BAEKS_BODIES=file:///bodies >>"$work/env"
  compose up -d
  eventually admin ready
  admin move-bodies
  prints 0 sql 'SELECT count(*) FROM body_chunks'
  send_note

  documented 'Back up'
  documented 'Back up the volume of bodies'
  compose down --volumes
  compose up -d
  eventually admin ready
  documented 'Restore the volume of bodies'
  documented 'Restore'
  eventually admin ready
  documented 'The admin token'
  admin verify
  as bob get "$(tail -n 1 "$work/expected")" --output - | cmp - "$work/note"
}
