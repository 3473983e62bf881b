import { createCipheriv } from "node:crypto";

/** Values that a shell, a template or a second expansion would damage. */
export const AWKWARD_VALUES = {
  DOLLARS: "ab$1cd$E ${HOME} $(echo no) `echo no`",
  PEM: "-----BEGIN KEY-----\nabc+/=\n-----END KEY-----\n",
  JSON: '{"it\'s":"a\\nb"}',
  SPACES: "  two  \t",
  EMPTY: "",
  UNICODE: "größe 日本語 🎁",
};

/** The same bytes on every machine, which do not compress. */
export const noise = (size, seed = 0) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));

/** The same text on every machine, which compresses about as prose does. */
export function prose(size, seed = 0) {
  const words = Array.from(
    { length: 256 },
    (_, index) => `${(index * 2654435761).toString(36).slice(0, 2 + (index % 7))} `,
  );
  return Buffer.from(
    Array.from(noise(Math.ceil(size / 3), seed), (byte) => words[byte])
      .join("")
      .slice(0, size),
  );
}

/** A project whose digest must never change: stored bundles and their ids depend on it. */
export const KNOWN_PROJECT = {
  "package.json": '{"name":"known","version":"1.0.0","main":"server.js"}\n',
  "server.js": 'console.log("known");\n',
  "data/text.txt": prose(2_000_000),
  "data/several-pieces.bin": Buffer.concat([prose(5_000_000, 1), noise(4_000_000)]),
  "data/é😀.txt": "",
};
export const KNOWN_DIGEST = "982628fa6d901738c328a3613511088f2653a4009fd0510cf14194f7b72bf7b8";

/** Uses every key that reaches the descriptor. */
export const FULL_CONFIG = String.raw`
name: shop
version: 1.10
compatibilityVersion: 7
system: market
systemVersion: 2.0
nrOfCpus: 1.5
memory: 384MiB
diskSpace: 5MB
roles: [web, edge]
tags: [1.10, stable]
description: The shop's "front" door
annotations:
  com.example: { owner: ops, replicas: 3, public: true, release: 1.10 }
  include: "a \\ b\n$\u007BHOME} é"
volumes: { data: /var/data }
checks:
  addresses: ["$WEB_HOST/ping?retry-count=5&retry-delay=3"]
  initialDelay: 2
  connectionTimeout: 4
  require: any
endpoints:
  web:
    serviceName: storefront
    hosts: [Shop.example.com]
    acls:
      - { path: /ping, method: get, rewrite: / }
      - { pathBeg: /cart }
      - { pathRegex: '^/shop/(\d+)$', rewrite: '/item/\1' }
  db: { protocol: tcp, bindPort: 5432, acls: [{ tcp: [5432, 5433] }] }
  dns: { protocol: udp, acls: [{ udp: [53] }] }
components:
  shop:
    startCommand: [shop/run, --id, $BUNDLE_ID]
  sidecar:
    fileSystemType: docker
    endpoints:
      old: { services: ["http://:9000/old?preservePath"] }
`;

/** What a HOCON parser must make of the descriptor for that config. */
export const FULL_CONF = {
  version: "1",
  name: "shop",
  compatibilityVersion: "7",
  system: "market",
  systemVersion: "2.0",
  nrOfCpus: 1.5,
  memory: 402653184,
  diskSpace: 5000000,
  roles: ["web", "edge"],
  tags: ["1.10", "stable"],
  annotations: {
    "com.example": { owner: "ops", replicas: 3, public: true, release: "1.10" },
    include: "a \\ b\n${HOME} é",
    bundlewright: { version: "1.10", hosts: { web: ["shop.example.com"] } },
  },
  components: {
    shop: {
      description: 'The shop\'s "front" door',
      "file-system-type": "universal",
      "start-command": ["shop/run", "--id", "$BUNDLE_ID"],
      volumes: { data: "/var/data" },
      endpoints: {
        web: {
          "bind-protocol": "http",
          "bind-port": 0,
          "service-name": "storefront",
          acls: [
            {
              http: {
                requests: [
                  { path: "/ping", method: "GET", rewrite: "/" },
                  { "path-beg": "/cart" },
                  { "path-regex": "^/shop/(\\d+)$", rewrite: "/item/\\1" },
                ],
              },
            },
          ],
        },
        db: { "bind-protocol": "tcp", "bind-port": 5432, acls: [{ tcp: { requests: [5432, 5433] } }] },
        dns: { "bind-protocol": "udp", "bind-port": 0, acls: [{ udp: { requests: [53] } }] },
      },
    },
    sidecar: {
      description: "sidecar",
      "file-system-type": "docker",
      "start-command": [],
      endpoints: {
        old: { "bind-protocol": "http", "bind-port": 0, services: ["http://:9000/old?preservePath"] },
      },
    },
    "bundle-status": {
      description: "Reports shop as started",
      "file-system-type": "universal",
      "start-command": [
        "check",
        "--initial-delay",
        "2",
        "--connection-timeout",
        "4",
        "--any-address",
        "$WEB_HOST/ping?retry-count=5&retry-delay=3",
      ],
      endpoints: {},
    },
  },
};
