import * as z from "zod";
import type { RouteSpec } from "./route-spec.ts";
import { ROUTES } from "./routes.ts";

const TEXT = { "text/plain": { schema: { type: "string" } } };
const SEGMENTS: Readonly<Record<string, string>> = {
  ref: "A bundle's id, seven or more of its first digits, its name, name:tag, or the start of its name. Several matches give 300.",
};

function schemaOf(schema: z.ZodType): object {
  // As input, so that what other servers may leave out is optional.
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io: "input" });
  return JSON.parse(JSON.stringify(rest, (key, value) => (key === "readOnly" ? undefined : value)));
}

function operationOf(
  operationId: string,
  { path, summary, access, query = {}, parts, reply }: RouteSpec,
): object {
  const parameter = (name: string, place: string, description: string | undefined) => ({
    name,
    in: place,
    required: place === "path",
    description,
    schema: { type: "string" },
  });
  const content =
    reply instanceof z.ZodType
      ? { "application/json": { schema: schemaOf(reply) } }
      : reply && Object.fromEntries(reply.map((type) => [type, { schema: { type: "string" } }]));
  const file = ([name, description]: [string, string]) => [
    name,
    { type: "string", contentMediaType: "application/octet-stream", description },
  ];
  return {
    operationId,
    summary,
    description: access === "deploy token" ? "A deploy token may call this, for its own bundles." : undefined,
    security: access === "signature" ? [] : undefined,
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name = ""]) => parameter(name, "path", SEGMENTS[name])),
      ...Object.entries(query).map(([name, description]) => parameter(name, "query", description)),
    ],
    requestBody: parts && {
      content: {
        "multipart/form-data": {
          schema: { type: "object", properties: Object.fromEntries(Object.entries(parts).map(file)) },
        },
      },
    },
    responses: {
      ...(content && { 200: { description: "Done.", content } }),
      default: { description: "Why it was refused.", content: TEXT },
    },
  };
}

export function openApi(): object {
  const paths: Record<string, object> = {};
  for (const [name, route] of Object.entries<RouteSpec>(ROUTES)) {
    paths[`/${route.path}`] = {
      ...paths[`/${route.path}`],
      [route.method.toLowerCase()]: operationOf(name, route),
    };
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "Bundlewright control API",
      version: "2",
      description: "ConductR's control API, with additions that its clients pass over.",
    },
    servers: [{ url: "http://127.0.0.1:9005/v2" }],
    security: [{ bearer: [] }, { basic: [] }],
    components: {
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        basic: { type: "http", scheme: "basic", description: "Any name, and the token as password." },
      },
    },
    paths,
  };
}
