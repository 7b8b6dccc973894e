# Untried: this workflow has never run on GitHub, and burnframe has been tested only on Linux.
# The runners lack the real data, so the tests that need it are skipped. `.ci/run` is the full check.
name: checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  nox:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"
    steps:
      - run: git config --global core.autocrlf false  # stored files are compared byte for byte
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install nox
      - run: python -m nox -s lint tests docs packages
      # The source is typed for Linux and for the oldest Python.
      - run: python -m nox -s types lowest
        if: runner.os == 'Linux' && matrix.python == '3.11'
