# shellcheck shell=bash
# The tls profile.

test_tls() {
  require "the tls profile serves with its private CA, which a client must be given" private_ca
  check "the configuration for a public name is valid" acme_configuration
  check "the proxy is the pinned release, and offers no HTTP/2" pinned_without_http2
  check "the proxy hides /metrics" hides_metrics
  check "search lines pass the proxy as they come" streams_answers
  check "uploads pass the proxy as they come, and a large file returns intact" streams_uploads
  check "without a server the proxy says so, and logs no token" logs_no_token
}

private_ca() {
  local member address=https://localhost:$tls_port
  compose --profile tls up -d
  eventually logged "$(containers proxy)" 'certificate obtained'
  documented 'A private name'
  eventually prints 200 status_of /readyz
  refused '--ca-file' as bob admin ready --server "$address"
  for member in alice bob; do
    as "$member" use --server "$address" --ca-file "$work/baeks-ca.pem"
  done
  send_note
  search_is_complete
}

acme_configuration() {
  docker exec --env BAEKS_DOMAIN=baeks.example.com --env BAEKS_TLS_ISSUER=acme "$(containers proxy)" \
    caddy adapt --config /etc/caddy/Caddyfile |
    jq -e '.apps.tls.automation.policies[] | select(.subjects == ["baeks.example.com"])
      | .issuers[0].module == "acme"'
}

pinned_without_http2() {
  local version
  version=$(docker exec "$(containers proxy)" caddy version | grep -Eo '^v[0-9.]+')
  prints "caddy:${version#v}-alpine" default_image CADDY
  prints 1.1 https /readyz --http2 --output /dev/null --write-out '%{http_version}'
}

hides_metrics() {
  local path
  for path in /metrics '/metrics?a' //metrics /%6detrics /v1/../metrics; do
    prints 404 status_of "$path" --path-as-is
  done
  prints 200 status_of /openapi.json
}

streams_answers() {
  as bob trapdoor flu --from alice >"$work/query"
  hold_scans
  rest search --no-buffer --data-binary "@$work/query" >"$work/lines" &
  eventually grep -q '"progress"' "$work/lines"
  release_scans
  wait $!
  tail -n 1 "$work/lines" | jq -e '.type == "done" and .complete'
}

streams_uploads() {
  local id
  id=$(printf %032x 1)
  as alice encrypt --id "$id" --to bob --keyword other >"$work/upload"
  {
    head -c 100 "$work/upload"
    eventually prints 1 metric server baeks_uploads_running
    tail -c +101 "$work/upload"
  } | rest "documents/$id" --upload-file -

  head -c 16M /dev/urandom >"$work/large"
  id=$(as alice send "$work/large" --to bob --keyword other)
  as bob get "$id" --output - | cmp - "$work/large"
}

logs_no_token() {
  local server proxy
  server=$(containers server)
  proxy=$(containers proxy)
  docker stop "$server"
  refused 'error: 50[23]' rest members
  docker start "$server"
  logged "$proxy" /members
  if logged "$proxy" "$(jq -r .token "$work/info")"; then return 1; fi
}
