import { writeHocon } from "../hocon/write-hocon.ts";
import { toJsonObject } from "../json.ts";
import { toFileSpelling } from "./spelling.ts";

/** Takes a whole descriptor, or the part of one that a configuration bundle lays over it. */
export const writeDescriptor = (values: object): string => writeHocon(toFileSpelling(toJsonObject(values)));
