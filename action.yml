name: Bundlewright
description: Build a Node service into a bundle, publish it, and roll it out with no failed request.
branding:
  icon: package
  color: orange

inputs:
  mode:
    description: >-
      `deploy` has the runtime roll the bundle out. `load` loads and scales it, which any ConductR-compatible server
      accepts. `rollback` goes back one good release. `report` compares with what runs, and neither publishes nor
      deploys. `kube` deploys to Kubernetes through `kubectl`.
    default: deploy
  project:
    description: The folder to build, with its dependencies installed.
    default: .
  name:
    description: One bundle of the project, or the name to roll back. Without it, every bundle of the project.
  bundle:
    description: A bundle's file or URL, or a reference into `repository`, to use in place of building.
  verify:
    description: "`true` starts each bundle once on the runner before anything else is done with it. Without it, only `report` does."
  repository:
    description: "Where to publish: a folder, or an `oci://`, `s3://` or `github://` URL. Without it, nothing is published."
  github-token:
    description: For GHCR and GitHub Releases, unless the step's `env` has a `GITHUB_TOKEN`.
    default: ${{ github.token }}
  control-url:
    description: The runtime's control API. Without it, nothing is deployed.
  control-token:
    description: The runtime's token, or a deploy token. Needed with `control-url`.
  control-fingerprint:
    description: The fingerprint of a certificate that the runtime made itself.
  environment:
    description: An environment of the project's config. Its secrets come from the step's `env`.
  scale:
    description: How many instances to run. Without it, the environment's scale, else as many as run now, else 1.
  timeout:
    description: Seconds that an instance has to start. Without it, as long as its checks allow; 60 for `load` and `verify`.
  image:
    description: For `kube`, where to push the image. With no `base-image`, an image that is there already.
  base-image:
    description: For `kube`, the image to build on, such as `node:24-slim`.
  namespace:
    description: For `kube`, the namespace. Without it, that of `kubectl`.
  kube-context:
    description: For `kube`, the context. Without it, that of `kubectl`.
  gateway:
    description: For `kube`, the Gateway to make HTTPRoutes for. Without it, an Ingress is made.
  ingress-class:
    description: For `kube`, the Ingress's class.

outputs:
  bundle-path:
    description: The bundle's file.
  digest:
    description: The bundle's SHA-256, as 64 hex digits.
  name:
    description: The bundle's name.
  version:
    description: The bundle's version.
  reference:
    description: "`name:tag-digest` in the repository, if there is one."
  bundle-id:
    description: The id under which the runtime loaded it, if there is one.
  url:
    description: The address at which the runtime serves it, if it has one.
  image:
    description: For `kube`, the image with its digest.
  bundles:
    description: JSON with the outputs above for each bundle, by name. The others describe the first bundle.

runs:
  using: node24
  main: packages/action/dist/main.js
