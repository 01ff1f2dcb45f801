name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: "20.20"
      - uses: mamba-org/setup-micromamba@v2
      - name: Let bubblewrap make user namespaces
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      # As root, since it installs packages and starts its own Docker engine and Slurm cluster.
      - run: sudo env "PATH=$PATH" CI=true .ci/run

  # What a researcher does, on the systems that most of them have. Neither runner can start a Linux container.
  laptop:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: "20.20"
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: r-lib/actions/setup-r@v2
      - run: npm ci
      - run: node dist/cli.js info
      - name: Run every example, and a new study
        run: |
          node dist/cli.js init "$RUNNER_TEMP/new study"
          for study in examples/*/ "$RUNNER_TEMP/new study"; do
            node dist/cli.js check --strict --project-dir "$study"
            node dist/cli.js run run_all --project-dir "$study"
            node dist/cli.js status --project-dir "$study"
            node dist/cli.js report --project-dir "$study"
          done
      - name: Run a definition on Pyodide
        run: node dist/cli.js run generate_dataset --project-dir "$RUNNER_TEMP/new study"
        env:
          OPENSAFELY_TS_PYTHON: pyodide

  action:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./
        with:
          directory: examples/measures
