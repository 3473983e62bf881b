# One job for each service of a pnpm workspace. A pull request gets a report, and main a deploy.
# It needs no filter on paths: a service that did not change has the same digest, and stays as it runs.
name: services

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  service:
    strategy:
      fail-fast: false
      matrix:
        project: [packages/api, packages/worker]
    concurrency: ${{ github.ref }}-${{ matrix.project }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: pnpm/action-setup@v4
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: pnpm install --frozen-lockfile && pnpm --recursive run --if-present build
      - uses: YOUR-ORG/bundlewright@main
        with:
          mode: ${{ github.event_name == 'pull_request' && 'report' || 'deploy' }}
          project: ${{ matrix.project }}
          control-url: ${{ vars.BUNDLEWRIGHT_URL }}
          control-token: ${{ secrets.BUNDLEWRIGHT_TOKEN }}
          control-fingerprint: ${{ vars.BUNDLEWRIGHT_FINGERPRINT }}
