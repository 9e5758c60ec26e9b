name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    name: ${{ matrix.name }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: debian:12
      # ThreadSanitizer needs setarch below, which the default filter of system calls refuses.
      options: --init --security-opt seccomp=unconfined
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: Release
            run: scripts/demo && scripts/test && scripts/test clients && scripts/package
            packages: true
          - name: Clang
            run: apt-get install --yes clang-19 && CC=clang-19 CXX=clang++-19 scripts/test
          - name: Lint
            run: scripts/lint
          # GCC 12's sanitizers cannot cope with the address randomisation of newer kernels.
          - name: ThreadSanitizer
            run: setarch --addr-no-randomize scripts/test tsan
          - name: AddressSanitizer
            run: setarch --addr-no-randomize scripts/test asan
    steps:
      # Without git, the checkout is not a repository, and the linter lists files through it.
      - name: Install git
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends ca-certificates git
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v4
      - name: ${{ matrix.name }}
        run: ${{ matrix.run }}
      - if: matrix.packages
        uses: actions/upload-artifact@v4
        with:
          name: packages
          path: build/release/packages/baton*
