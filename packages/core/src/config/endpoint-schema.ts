import * as z from "zod";
import { PROTOCOLS } from "../descriptor/descriptor.ts";
import * as field from "./fields.ts";

const ports = z.array(field.wholeNumber(1, 65535)).optional();

const acl = field
  .section({
    path: field.urlPath.optional().describe("Matches exactly this path."),
    pathBeg: field.urlPath.optional().describe("Matches every path that starts with this text."),
    pathRegex: field.regularExpression.optional().describe("Matches paths by a regular expression."),
    method: field
      .matching(/^[A-Za-z-]+$/, "an HTTP method", "Use one method, such as GET.")
      .optional()
      .describe("Matches only this HTTP method."),
    rewrite: field.text
      .optional()
      .describe("Replaces the prefix (`pathBeg`) or the whole path. `\\1` names a group of `pathRegex`."),
    tcp: ports.describe("Public TCP ports, in place of a path."),
    udp: ports.describe("Public UDP ports, in place of a path."),
  })
  .superRefine((rule, context) => {
    const kinds = [rule.path, rule.pathBeg, rule.pathRegex, rule.tcp, rule.udp];
    const httpOnly = (rule.tcp ?? rule.udp) && (rule.method ?? rule.rewrite);
    if (kinds.filter((kind) => kind !== undefined).length === 1 && !httpOnly) return;
    const params: field.Complaint = {
      expected: "one rule",
      fix: "Give exactly one of path, pathBeg, pathRegex, tcp and udp. Only a path takes method or rewrite.",
    };
    context.addIssue({ code: "custom", params });
  });

const endpoint = field.section({
  protocol: field.oneOf(PROTOCOLS).optional().describe("What the app speaks here. Default: `http`."),
  bindPort: field
    .wholeNumber(0, 65535)
    .optional()
    .describe("A fixed port, which allows one instance. Default: 0, a free port for each instance."),
  serviceName: field.text
    .optional()
    .describe("The name by which others look it up. Default: the bundle's name for the main endpoint."),
  hosts: z
    .array(
      field.matching(
        /^[A-Za-z0-9.-]+$/,
        "a host name",
        "Give each name whole, with no wildcard, scheme, port or path.",
      ),
    )
    .optional()
    .describe("Host names that the rules apply to. Default: all."),
  acls: z
    .array(acl)
    .optional()
    .describe("What the proxy sends here. Default: every path for the main endpoint, or one with `hosts`."),
  services: z
    .array(field.text)
    .optional()
    .describe("ConductR's older form of rules, such as `http://:9000/cart`."),
});

export const endpoints = field.named(field.name, endpoint);

export type AclConfig = z.output<typeof acl>;
export type EndpointConfig = z.output<typeof endpoint>;
