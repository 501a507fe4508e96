# shellcheck shell=bash
# For scripts that run a server of their own on loopback. The system picks the first one's port, and
# the later ones keep it.

export BAEKS_ADMIN_TOKEN=the-admin-token-of-the-tests BAEKS_LISTEN=127.0.0.1:0
server='' server_log=''

# serve PROGRAM FLAG...    replaces the running server, and sets BAEKS_SERVER
serve() {
  stop_serving
  server_log=$(mktemp)
  "$1" serve "${@:2}" 2>>"$server_log" &
  server=$!
  until BAEKS_SERVER=$(grep -m1 -oP 'listening on \Khttp://[0-9.:]+' "$server_log"); do
    if ! kill -0 "$server" 2>/dev/null; then
      cat "$server_log" >&2
      return 1
    fi
    sleep 0.1
  done
  export BAEKS_SERVER BAEKS_LISTEN=${BAEKS_SERVER#http://}
}

stop_serving() {
  if [ -n "$server" ] && kill "$server" 2>/dev/null; then wait "$server"; fi
  rm -f "$server_log"
  server='' server_log=''
}
