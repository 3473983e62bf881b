# Every key is optional. Name, version and entry file come from package.json.
memory: 64MiB
health: /
environments:
  production:
    scale: 2
    env: { GREETING: Good day }
