# On a tag such as v0.3.0, builds and tests every package, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  CARGO_INCREMENTAL: "0"

jobs:
  debian:
    runs-on: ubuntu-24.04
    # The programs need at least the glibc that they are built with, and Debian's compiler builds for Windows.
    container: rust:1.95.0-bookworm
    timeout-minutes: 150
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Check that the tag names this version
        run: test "$GITHUB_REF_NAME" = "v$(scripts/version)"
      - run: scripts/package
      - run: scripts/check-packages
      - uses: actions/upload-artifact@v4
        with:
          name: debian
          path: target/packages
          if-no-files-found: error

  macos:
    strategy:
      matrix:
        runner: [macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 150
    env:
      RUSTUP_TOOLCHAIN: 1.95.0
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: scripts/package
      - run: scripts/check-packages
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: target/packages
          if-no-files-found: error

  # Only this job may write to the repository, and it runs none of the code that was built.
  draft:
    needs: [debian, macos]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: built
      - name: Join the lists of checksums
        run: |
          mkdir release
          mv built/*/baeks* release
          sort --key 2 built/*/SHA256SUMS >release/SHA256SUMS
          cd release
          sha256sum --check --strict SHA256SUMS
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: >
          gh release create "$GITHUB_REF_NAME" release/* --draft --verify-tag --title "baeks ${GITHUB_REF_NAME#v}"
          --notes "The programs are unsigned. docs/install.md says which file to take, and CHANGELOG.md how to upgrade."
