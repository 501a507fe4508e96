# shellcheck shell=bash
# Alice sends and Bob searches, with the binary from the image under test.

# as MEMBER ARGUMENT...
as() {
  BAEKS_HOME=$work/$1 timeout 120 "$work/baeks" "${@:2}"
}

# Every later search must find it.
send_note() {
  date +%s.%N >"$work/note"
  as alice send "$work/note" --to bob --keyword flu >>"$work/expected"
}

search() {
  as bob search flu --from alice --fresh --json
}

# has_every_hit FILE
has_every_hit() {
  diff <(sort "$work/expected") <(jq -r .id "$1" | sort)
}

search_is_complete() {
  search >"$work/hits"
  has_every_hit "$work/hits"
}

# https PATH CURL-ARGUMENT...: through the proxy.
https() {
  curl --silent --show-error --max-time 90 --noproxy '*' --cacert "$work/baeks-ca.pem" \
    "${@:2}" "https://localhost:$tls_port$1"
}

status_of() {
  https "$@" --output /dev/null --write-out '%{http_code}'
}

# rest PATH CURL-ARGUMENT...: a member's request, below the collection's address.
rest() {
  https "/v1/collections/$(jq -r .collection "$work/info")/$1" --fail-with-body \
    --oauth2-bearer "$(jq -r .token "$work/info")" --header 'Content-Type: application/json' "${@:2}"
}

# hold_scans: until release_scans or the end of the check, every scan blocks on reading its slots.
# So a fault lands in the middle of a search however fast or busy the machine is.
hold_scans() {
  trap release_scans EXIT
  docker exec --detach --env PGAPPNAME=hold "$(containers postgres)" psql --username baeks \
    --command 'BEGIN; LOCK TABLE slots; SELECT pg_sleep(120)'
  eventually prints 1 sql "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
}

release_scans() {
  sql "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'hold'"
  trap - EXIT
}

# is_scanning CONTAINER: it has begun a scan, which hold_scans has stopped.
is_scanning() {
  local address
  address=$(docker inspect "$1" | jq -r ".[0].NetworkSettings.Networks.\"${project}_backend\".IPAddress")
  prints t sql "SELECT count(*) > 0 FROM pg_stat_activity
    WHERE wait_event_type = 'Lock' AND client_addr = '$address'"
}
