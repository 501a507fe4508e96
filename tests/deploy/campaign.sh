# shellcheck shell=bash
# The cluster for tests/campaign: the scale profile, new, with the database on a small disk and the
# bodies on an S3 server.

# One fault of each kind.
short_campaign=(1 41)

test_campaign() {
  start_campaign_cluster "${short_campaign[1]}"
  check "members lose nothing in a short campaign of faults" run_short_campaign
  if [ "$status" = 0 ]; then sed 's/^/       /' "$work/output"; fi
}

run_short_campaign() {
  run_campaign "$work/baeks" "${short_campaign[@]}"
}

# start_campaign_cluster FAULTS
start_campaign_cluster() {
  # shellcheck disable=SC2034 # `compose` reads it.
  more_files=(--file "$repository/tests/campaign/override.yml")
  export BAEKS_CAMPAIGN_DISK=$((256 + $1))m
  # shellcheck disable=SC2154 # The calling script sets it.
  if ! "$real_images"; then use_stand_in_s3; fi
  step "starting the campaign's cluster" campaign_cluster
}

campaign_cluster() {
  remove_containers
  # The later lines of the file count.
  cat >>"$work/env" <<END
BAEKS_BODIES=s3://bodies/campaign
BAEKS_BODIES_ENDPOINT=http://s3.baeks.invalid:5000
BAEKS_BODIES_KEY_ID=campaign
BAEKS_BODIES_TIMEOUT=10
END
  echo 'the secret of the campaign' >"$work/s3-secret"
  documented 'Bodies in a bucket'
  patience=5400 compose up -d s3
  eventually docker exec "$(containers s3)" python3 -c \
    'import http.client as h; c = h.HTTPConnection("127.0.0.1", 5000); c.request("PUT", "/bodies"); assert c.getresponse().status == 200'
  patience=5400 compose --profile scale up -d --scale worker=2 | tee "$work/build-3.log"
  eventually logged "$(containers proxy)" 'certificate obtained'
  documented 'A private name'
  documented 'The admin token'
  eventually prints 200 status_of /readyz
}

# run_campaign BINARY SEED FAULTS
run_campaign() {
  PYTHONPATH=tests python3 -B -m campaign "$@" --project "$project" --server "https://localhost:$tls_port" \
    --ca-file "$work/baeks-ca.pem" --admin-token-file "$work/admin-token"
}
