import { join } from "node:path";
import { root } from "../support/folders.ts";

/** Where install.sh puts what the system does not supply. */
const tools = join(root, "node_modules/.cache/interop");

export const python = join(tools, "python/bin/python");
export const nodeOf = (major) => join(tools, `node-${major}/node_modules/node/bin/node`);
