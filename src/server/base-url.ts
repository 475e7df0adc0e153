import type { Socket } from "node:net";
import type { Exchange } from "./exchange.js";

const HOST = /^(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;

/** The base URL of each connection that lives in memory, where no header says it. */
export const knownBases = new WeakMap<object, string>();

export const formatHost = (address: string, port: number): string =>
  `${address.includes(":") ? `[${address}]` : address}:${port}`;

/** The API's absolute URL as this caller reaches it, without a trailing slash. */
export function baseUrl({ root: { request, settings } }: Exchange): string {
  const known = settings.url ?? knownBases.get(request.socket);
  if (known) return known;
  const { headers, socket } = request;
  const first = (header: unknown): string | undefined =>
    typeof header === "string" ? header.split(",")[0]?.trim() : undefined;
  const proxied = (name: string): string | undefined => {
    if (!settings.trustProxy) return undefined;
    const standard = new RegExp(`(?:^|;)\\s*${name}="?([^";]+)`, "i").exec(first(headers.forwarded) ?? "")?.[1];
    return first(headers[`x-forwarded-${name}`]) ?? standard;
  };
  const protocol =
    /^https?$/.exec(proxied("proto")?.toLowerCase() ?? "")?.[0] ?? (isEncrypted(socket) ? "https" : "http");
  const host = [proxied("host"), first(headers[":authority"]), headers.host].find((text) => text && isHost(text));
  return `${protocol}://${host ?? formatHost(socket.localAddress ?? "localhost", socket.localPort ?? 80)}${mountPath(request)}`;
}

/** Nearly every request names the same host, so the last good one is not parsed again. */
let lastHost: string | undefined;

function isHost(text: string): boolean {
  if (text !== lastHost && HOST.test(text) && URL.canParse(`http://${text}`)) lastHost = text;
  return text === lastHost;
}

const isEncrypted = (socket: Socket): boolean => (socket as { encrypted?: boolean }).encrypted === true;

/** The prefix that Connect or Express took off the URL. */
function mountPath({ url = "", originalUrl }: { url?: string | undefined; originalUrl?: string }): string {
  if (originalUrl === undefined) return "";
  const [whole = "", rest = ""] = [originalUrl, url].map((text) => text.split("?", 1)[0]?.replace(/\/$/, ""));
  return whole.startsWith("/") && whole.endsWith(rest) ? escapeTarget(whole.slice(0, whole.length - rest.length)) : "";
}

/** Escapes what a caller sent raw that may not stand in a URL. */
export function escapeTarget(target: string): string {
  return target.replace(/[^\w.~!$&'()*+,;=:@/?%-]/g, (character) => encodeURIComponent(character));
}
