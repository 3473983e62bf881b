# Builds and deploys each push to main.
name: deploy

on:
  push:
    branches: [main]

permissions:
  contents: read

concurrency: deploy

jobs:
  deploy:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci && npm run build --if-present
      - uses: YOUR-ORG/bundlewright@main
        with:
          environment: production
          control-url: ${{ vars.BUNDLEWRIGHT_URL }}
          control-token: ${{ secrets.BUNDLEWRIGHT_TOKEN }}
          control-fingerprint: ${{ vars.BUNDLEWRIGHT_FINGERPRINT }}
        env:
          DATABASE_URL: ${{ secrets.DATABASE_URL }}
