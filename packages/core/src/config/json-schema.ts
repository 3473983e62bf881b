import * as z from "zod";
import { configSchema } from "./schema.ts";

/** For editors, and the source of `options.ts` and of the manual's table of keys. */
export const jsonSchemaOfConfig = (): object => ({
  title: "Bundlewright config",
  ...z.toJSONSchema(configSchema, {
    io: "input",
    target: "draft-7",
    override: ({ jsonSchema }) => {
      // A name may be typed as a number, but as a key it is always text.
      const { propertyNames } = jsonSchema;
      if (typeof propertyNames === "object")
        jsonSchema.propertyNames = { type: "string", pattern: propertyNames.pattern };
      if (jsonSchema.additionalProperties === false)
        jsonSchema.patternProperties = { "^(x-|\\$schema$)": {} };
    },
  }),
});
