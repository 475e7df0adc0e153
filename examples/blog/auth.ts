import { createHash, randomUUID, timingSafeEqual } from "node:crypto";
import type { Authorization } from "patchboard";

const token = process.env.BLOG_TOKEN || randomUUID();
if (!process.env.BLOG_TOKEN) console.log(`BLOG_TOKEN is not set, so this run's token is ${token}`);

// Digests are equally long, which a comparison in constant time needs.
const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Whoever has the token is the editor. */
export function authenticate({ params }: Authorization): string | undefined {
  return timingSafeEqual(digest(params.token ?? ""), digest(token)) ? "editor" : undefined;
}
