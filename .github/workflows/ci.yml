name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  scripts:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        script: [run, floors]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/${{ matrix.script }}

  systems:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: windows-latest, python: "3.12" }
          - { system: macos-latest, python: "3.13" }
          - { system: ubuntu-latest, python: "3.14" }
    steps:
      # Some tests compare text with files in the repository.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable ".[test]"
      - name: The first run, with an empty cache and its input from a pipe
        timeout-minutes: 10
        run: cat examples/adder.qasm | ionweave compile -
      - run: ionweave warmup
      - run: python -m pytest -n auto

  newest:
    name: The newest Python and dependencies, with the libraries' prereleases
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.x"
          check-latest: true
      - run: python -m pip install --editable ".[test]"
      - run: python -m pip install --upgrade --pre numba numpy "qiskit<3" scipy
      - run: python -m pip freeze
      - run: ionweave warmup
      - run: python -m pytest -n auto
