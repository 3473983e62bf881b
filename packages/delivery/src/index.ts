export { ControlClient } from "./control/client.ts";
export { connectionTo, findConnection } from "./control/connection.ts";
export { load, type Outcome, scale, takeOver, unload, type WaitOptions } from "./control/operations.ts";
export { fetchBundle, findArchive, namesFile, openRepository } from "./repository/open-repository.ts";
export { formatReference } from "./repository/reference.ts";
export type { Publication, Repository } from "./repository/repository.ts";
