name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.11
            3.13
      # The runner has Chromium and Java.
      - name: Install the programs that the tests compare Shoal with
        run: sudo apt-get update && sudo apt-get install --yes gdal-bin postgresql-16-postgis-3 postgis
      - run: .ci/run --without-shared
