import Fastify from "fastify";
import sharp from "sharp";

const app = Fastify({ bodyLimit: 20_000_000 });

app.addContentTypeParser(/^image\//, { parseAs: "buffer" }, (_, body, done) => done(null, body));

app.get("/health", async () => "ok");

app.post<{ Body: Buffer; Querystring: { width?: string } }>("/thumbnail", async (request, reply) => {
  const width = Number(request.query.width ?? 100);
  return reply.type("image/png").send(await sharp(request.body).resize(width).png().toBuffer());
});

app.listen({ port: Number(process.env.PORT ?? 3000), host: process.env.HOST });
