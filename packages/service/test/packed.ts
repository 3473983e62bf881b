import { join } from "node:path";
import { root } from "../../../test/support/folders.ts";
import { npm } from "../../../test/support/programs.ts";

/** Packs the library into a folder, and gives the file. Building again would disturb the other tests. */
export async function packInto(folder) {
  const name = await npm(["pack", join(root, "packages/service"), "--ignore-scripts", "--silent"], folder);
  return join(folder, name.trim());
}
