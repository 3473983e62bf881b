export { imageToPull } from "./image-reference.ts";
export { pullImage } from "./pull-image.ts";
