# shellcheck shell=bash
# The scale profile: two servers, two workers, and faults in the middle of a search.

# The filler makes this many ranges. One more holds the last note.
filler_ranges=2

test_scale() {
  require "the scale profile starts two servers and two workers" scale_out
  check "only the API and the proxy are published, on loopback" \
    publishes "127.0.0.1:$http_port 127.0.0.1:$tls_port"
  check "every container is non-root, read-only and without privileges" confined
  check "each container has only the secrets and networks that it needs" least_access
  check "NATS refuses a client without the password" nats_wants_password
  require "workers scan every range of a search, from a queue in memory" workers_scan
  check "a search completes when a worker is killed" worker_killed
  check "a search completes when a worker is cut off" worker_cut_off
  check "a search completes when NATS restarts, and workers take the next" nats_restarted
  check "searches complete while the servers restart one by one" rolling_restart
  check "a search fails aloud when its server is killed, and the other takes the next" server_killed
}

scale_out() {
  local service worker
  compose --profile scale up -d --scale worker=2
  for service in server server2 proxy nats; do eventually healthy "$service"; done
  prints 2 wc -l < <(containers worker)
  for worker in $(containers worker); do eventually logged "$worker" 'waiting for ranges'; done
}

confined() {
  local container
  inspect_all | jq -e 'length == 7 and all(.[].HostConfig;
    .ReadonlyRootfs and .CapDrop == ["ALL"] and .SecurityOpt == ["no-new-privileges:true"])'
  for container in $(containers); do
    # The first process, since one of `docker exec` is root for a moment.
    docker top "$container" -o pid,uid | awk 'NR == 2 { print; exit $2 == 0 }'
  done
}

least_access() {
  inspect_all | jq -r '.[] | [.Config.Labels["com.docker.compose.service"]]
      + ([.Mounts[].Destination | select(startswith("/run/secrets/")) | split("/")[3]] | sort)
      + (.NetworkSettings.Networks | keys | map(split("_")[-1])) | join(" ")' |
    LC_ALL=C sort -u | diff - <(
    cat <<END
nats nats backend
postgres database backend
proxy frontend
server admin bodies database nats backend frontend
server2 admin bodies database nats backend frontend
worker database nats backend
END
  )
  prints true docker network inspect --format '{{.Internal}}' "${project}_backend"
}

nats_wants_password() {
  local greeting
  for greeting in '{}' '{"user":"baeks","pass":""}'; do
    # shellcheck disable=SC2016 # The container's shell expands it.
    docker exec "$(containers postgres)" timeout 10 bash -c \
      'exec 3<>/dev/tcp/nats/4222; printf "CONNECT %s\r\nPING\r\n" "$1" >&3; head -n 2 <&3' - "$greeting" |
      grep 'Authorization Violation'
  done
}

# ranges_by worker|server: since the servers started.
ranges_by() {
  local name="baeks_ranges_total{by=\"$1\"}"
  echo $(($(metric server "$name") + $(metric server2 "$name")))
}

# Each range has a hit, so that one lost range shows.
workers_scan() {
  local range
  as alice encrypt --to bob --keyword other | jq -c '{slots: [.slots[0] | limit(1024; repeat(.))]}' >"$work/filler"
  for ((range = 1; range <= filler_ranges; range++)); do
    rest "documents/$(printf %032x $((100 + range)))" --upload-file "$work/filler"
    send_note
  done
  search_is_complete
  prints $((filler_ranges + 1)) ranges_by worker
  prints 0 ranges_by server
  docker exec "$(containers nats)" wget -q -Y off -O - 'http://127.0.0.1:8222/jsz?streams=1&config=1' |
    jq -e '[.account_details[].stream_detail[]?.config.storage] == ["memory"]'
}

# search_during COMMAND...: runs it while both workers are in the middle of a range.
search_during() {
  local worker searching
  hold_scans
  search >"$work/hits" &
  searching=$!
  for worker in $(containers worker); do eventually is_scanning "$worker"; done
  "$@"
  release_scans
  wait "$searching"
  has_every_hit "$work/hits"
}

# loses_worker COMMAND...: the other worker must take over the lost one's range.
loses_worker() {
  local before
  before=$(ranges_by worker)
  search_during "$@"
  prints $((before + filler_ranges + 1)) ranges_by worker
}

worker_killed() {
  local worker since
  worker=$(containers worker | tail -n 1)
  loses_worker docker kill "$worker"
  since=$(date +%s.%N)
  docker start "$worker"
  eventually logged "$worker" 'waiting for ranges' "$since"
}

worker_cut_off() {
  local worker
  worker=$(containers worker | tail -n 1)
  loses_worker docker network disconnect "${project}_backend" "$worker"
  # The next check shows that it finds its way back, by waiting until it scans.
  docker network connect "${project}_backend" "$worker"
}

shares_again() {
  local before
  before=$(ranges_by worker)
  search_is_complete && prints $((before + filler_ranges + 1)) ranges_by worker
}

nats_restarted() {
  search_during restart_nats
  eventually shares_again
}

# Returns once a server has noticed that its queue is gone.
restart_nats() {
  local since
  since=$(date +%s.%N)
  docker restart "$(containers nats)"
  eventually a_server_logged 'scanning the rest locally' "$since"
}

a_server_logged() {
  logged "$(containers server)" "$@" || logged "$(containers server2)" "$@"
}

# search_on SERVER: starts a search that runs there, and sets `searching`. Scans must be held.
search_on() {
  local other=server2
  if [ "$1" = server2 ]; then other=server; fi
  for _ in {1..30}; do
    # Not through `search`, whose subshell would not pass a signal on.
    BAEKS_HOME=$work/bob timeout 120 "$work/baeks" search flu --from alice --fresh --json \
      >"$work/held-hits" 2>"$work/held-errors" &
    searching=$!
    eventually searches_running 1 || fail_with_held_errors
    if prints 1 metric "$1" baeks_searches_running; then return; fi
    kill "$searching"
    eventually prints 0 metric "$other" baeks_searches_running
  done
  return 1
}

fail_with_held_errors() {
  cat "$work/held-errors"
  return 1
}

searches_running() {
  test $(($(metric server baeks_searches_running) + $(metric server2 baeks_searches_running))) = "$1"
}

rolling_restart() {
  local service server since searching restarting
  for service in server server2; do
    server=$(containers "$service")
    hold_scans
    search_on "$service"
    since=$(date +%s.%N)
    docker restart "$server" &
    restarting=$!
    eventually logged "$server" 'running requests may finish' "$since"
    other_server_answers
    release_scans
    wait "$searching" || fail_with_held_errors
    has_every_hit "$work/held-hits"
    wait "$restarting"
    eventually prints 0 metric "$service" baeks_searches_running
  done
}

# curl does not retry, so the proxy must. The upload is refused once it has been read, since any other
# would wait for the slots that are held.
other_server_answers() {
  for _ in 1 2 3 4; do
    { rest "documents/$(printf %032x 101)" --upload-file "$work/upload" || true; } | grep 'another document has this id'
    rest members --output /dev/null
  done
}

server_killed() {
  local searching
  hold_scans
  search_on server2
  docker kill "$(containers server2)"
  other_server_answers
  release_scans
  if wait "$searching"; then return 1; fi
  grep 'try again\|search again' "$work/held-errors"
  eventually search_is_complete
}
