# Builds once. Production gets, by digest, the bytes that ran on staging.
# Each GitHub environment has its own variables and secrets, and may ask for a review.
name: release

on:
  push:
    branches: [main]

permissions: {}

concurrency: release

jobs:
  staging:
    runs-on: ubuntu-latest
    environment: staging
    permissions:
      contents: read
      packages: write
    outputs:
      reference: ${{ steps.deploy.outputs.reference }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci && npm run build --if-present
      - id: deploy
        uses: YOUR-ORG/bundlewright@main
        with:
          repository: oci://ghcr.io/${{ github.repository }}
          environment: staging
          control-url: ${{ vars.BUNDLEWRIGHT_URL }}
          control-token: ${{ secrets.BUNDLEWRIGHT_TOKEN }}
          control-fingerprint: ${{ vars.BUNDLEWRIGHT_FINGERPRINT }}
        env:
          DATABASE_URL: ${{ secrets.DATABASE_URL }}

  production:
    needs: staging
    runs-on: ubuntu-latest
    environment:
      name: production
      url: ${{ steps.deploy.outputs.url }}
    permissions:
      contents: read
      packages: read
    steps:
      # Only for bundle.yml, which says what the environment is. Nothing is installed or built.
      - uses: actions/checkout@v6
      - id: deploy
        uses: YOUR-ORG/bundlewright@main
        with:
          bundle: ${{ needs.staging.outputs.reference }}
          repository: oci://ghcr.io/${{ github.repository }}
          environment: production
          control-url: ${{ vars.BUNDLEWRIGHT_URL }}
          control-token: ${{ secrets.BUNDLEWRIGHT_TOKEN }}
          control-fingerprint: ${{ vars.BUNDLEWRIGHT_FINGERPRINT }}
        env:
          DATABASE_URL: ${{ secrets.DATABASE_URL }}
