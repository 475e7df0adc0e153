import { fileURLToPath } from "node:url";

/** An ES module names a file beside itself by a URL, as in `new URL("api.yaml", import.meta.url)`. */
export const toPath = (place: string | URL): string =>
  typeof place === "string" && !place.startsWith("file://") ? place : fileURLToPath(place);
