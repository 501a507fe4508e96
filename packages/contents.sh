# shellcheck shell=bash
# What every package holds beside the program.

# add_licences FOLDER [TARGET]: TARGET is Rust's name of the system, and defaults to this one.
add_licences() {
  mkdir -p "$1"
  cp LICENSE-APACHE LICENSE-MIT "$1"
  cargo metadata --locked --format-version 1 --filter-platform "${2:-$(rustc --print host-tuple)}" |
    python3 packages/licences.py >"$1/THIRD-PARTY-LICENSES.txt"
}

# add_documents FOLDER [TARGET]: the licences and the manual.
add_documents() {
  add_licences "$@"
  cp -R README.md CHANGELOG.md docs "$1"
}
