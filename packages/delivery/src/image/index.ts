export { buildImage, type Image, type ImageOptions } from "./build-image.ts";
export { type ImageName, parseImageName, parseTarget } from "./image-name.ts";
export { pinImage } from "./pin-image.ts";
export { type Pushed, pushImage } from "./push-image.ts";
export { saveImage } from "./save-image.ts";
