name: Bundlewright
description: Build a Node service into a bundle, publish it, and load and scale it on a runtime.
branding:
  icon: package
  color: orange

inputs:
  project:
    description: The folder to build, with its dependencies installed.
    default: .
  name:
    description: Which bundle to build, where the project has several.
  bundle:
    description: A bundle's file, or a reference into `repository`, to use in place of building.
  repository:
    description: "Where to publish: a folder, or an `oci://`, `s3://` or `github://` URL. Without it, nothing is published."
  control-url:
    description: The runtime's control API. Without it, nothing is loaded.
  control-token:
    description: The runtime's token. Needed with `control-url`.
  environment:
    description: An environment of the project's config. Its secrets come from the step's `env`.
  scale:
    description: How many instances to run. Default is the environment's scale, else as many as run now, else 1.
  timeout:
    description: Seconds to wait for the instances to start.
    default: "60"

outputs:
  bundle-path:
    description: The bundle's file.
  digest:
    description: The bundle's SHA-256, as 64 hex digits.
  reference:
    description: "`name:tag-digest` in the repository, if there is one."
  bundle-id:
    description: The id under which the runtime loaded it, if there is one.

runs:
  using: node24
  main: packages/action/dist/main.js
