# shellcheck shell=bash
# The cluster for tests/campaign: the scale profile, new, with the database on a small disk.

# One fault of each kind.
short_campaign=(1 37)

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
  step "starting the campaign's cluster" campaign_cluster
}

campaign_cluster() {
  remove_containers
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
