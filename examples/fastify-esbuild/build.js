import bundle from "bundlewright/esbuild";
import { build } from "esbuild";

await build({
  entryPoints: ["src/server.ts"],
  bundle: true,
  platform: "node",
  outdir: "dist",
  // A native addon cannot be inlined. As an external, it ships whole with all that it needs.
  external: ["sharp"],
  plugins: [
    bundle({
      health: "/health",
      // Fastify's logger starts workers from its own files, but only for a transport, and this app has none.
      inline: ["pino", "thread-stream"],
      onBundle: ({ path }) => console.log(path),
    }),
  ],
});
