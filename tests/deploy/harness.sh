# shellcheck shell=bash
# Running checks and counting them. The script that uses this defines `work` and `show_logs`.

passed=0
failed=0

# attempt COMMAND...: sets `status`, and shows the output only on failure. It must not be called
# from a condition, where bash would turn `set -e` off.
attempt() {
  set +e
  (
    set -eE
    trap 'echo "failed: ${BASH_SOURCE[0]}:$LINENO: $BASH_COMMAND" >&2' ERR
    "$@"
  ) </dev/null &>"$work/output"
  status=$?
  set -e
  if [ "$status" != 0 ]; then uniq "$work/output" | tail -n 40 | sed 's/^/    /'; fi
}

# check NAME COMMAND...
check() {
  local started=$SECONDS
  attempt "${@:2}"
  if [ "$status" = 0 ]; then
    passed=$((passed + 1))
    echo "ok     $1 ($((SECONDS - started)) s)"
  else
    failed=$((failed + 1))
    echo "FAILED $1"
  fi
}

# A check that the later ones cannot do without.
require() {
  check "$@"
  if [ "$status" != 0 ]; then finish; fi
}

# step NAME COMMAND...: preparation, which counts only if it fails.
step() {
  local started=$SECONDS
  attempt "${@:2}"
  if [ "$status" != 0 ]; then
    failed=$((failed + 1))
    echo "FAILED $1"
    finish
  fi
  echo "       $1 ($((SECONDS - started)) s)"
}

finish() {
  if [ "$failed" != 0 ]; then show_logs || true; fi
  echo "$passed passed, $failed failed"
  exit $((failed != 0))
}

# eventually COMMAND...: until it succeeds, for a minute at most.
eventually() {
  local deadline=$((SECONDS + 60))
  until "$@"; do
    if ((SECONDS > deadline)); then
      echo "timed out: $*" >&2
      return 1
    fi
    sleep 0.2
  done
}

# prints EXPECTED COMMAND...
prints() {
  local actual
  actual=$("${@:2}") || return
  if [ "$actual" != "$1" ]; then
    echo "expected '$1' of ${*:2}, got '$actual'" >&2
    return 1
  fi
}

# refused PATTERN COMMAND...: it fails, and says why.
refused() {
  local said
  if said=$("${@:2}" 2>&1); then
    echo "should have failed: ${*:2}" >&2
    return 1
  fi
  echo "$said"
  grep -Eq -- "$1" <<<"$said"
}
