# A button in the Actions tab that goes back one good release.
name: roll back

on:
  workflow_dispatch:

permissions: {}

concurrency: deploy

jobs:
  roll-back:
    runs-on: ubuntu-latest
    steps:
      - uses: YOUR-ORG/bundlewright@main
        with:
          mode: rollback
          name: shop
          control-url: ${{ vars.BUNDLEWRIGHT_URL }}
          control-token: ${{ secrets.BUNDLEWRIGHT_TOKEN }}
          control-fingerprint: ${{ vars.BUNDLEWRIGHT_FINGERPRINT }}
