# Checks the codelists, and runs the study on dummy data.
# To do that with opensafely-ts, set the repository variable OPENSAFELY_TS_REPOSITORY to the owner/name
# of a copy of it on GitHub. Until then, OpenSAFELY's own action does it.
name: Test the study

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

env:
  STATA_LICENSE: ${{ secrets.STATA_LICENSE }}

jobs:
  opensafely-ts:
    if: vars.OPENSAFELY_TS_REPOSITORY != ''
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          path: study
          persist-credentials: false
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.OPENSAFELY_TS_REPOSITORY }}
          path: opensafely-ts
          persist-credentials: false
      - uses: ./opensafely-ts
        with:
          directory: study

  research-action:
    if: vars.OPENSAFELY_TS_REPOSITORY == ''
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: opensafely-core/research-action@v2
