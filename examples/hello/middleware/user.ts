import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";

type Response = ServerResponse & { locals: Record<string, unknown> };

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Knows the administrator by the bearer token in ADMIN_TOKEN. Where that is not set, no one is. */
export default function user(req: IncomingMessage, res: Response, next: () => void): void {
  const token = process.env.ADMIN_TOKEN;
  const { authorization } = req.headers;
  if (token && authorization && timingSafeEqual(digest(authorization), digest(`Bearer ${token}`))) {
    res.locals.user = { is_admin: true };
  }
  next();
}
