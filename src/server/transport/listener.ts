import { once } from "node:events";
import { createServer, type Server as HttpServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Http2Session } from "node:http2";
import { type AddressInfo, Server as NetServer, type Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { formatHost } from "../base-url.js";
import type { Service } from "../service.js";
import { refuseUnparsed } from "./client-error.js";

/** What a request's `Expect` header asks for. */
type Expectation = "continue" | "other" | undefined;

export type Dispatch = (request: IncomingMessage, response: ServerResponse, expectation: Expectation) => void;

/** Longer than the 60 s of common load balancers, so that they are the ones to close an idle connection. */
const KEEP_ALIVE_MS = 72_000;
const SWEEP_MS = 25;
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** The server's own port, and its connections. */
export class Listener {
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<Http2Session>();

  private constructor(
    readonly service: Service,
    readonly server: NetServer,
  ) {}

  static async open(service: Service, dispatch: Dispatch): Promise<Listener> {
    const listener = new Listener(service, await createNodeServer(service));
    listener.#attach(dispatch);
    const { host, port } = service.settings;
    await once(listener.server.listen(port, host), "listening").catch((error) => {
      throw explainListenError(error, host, port);
    });
    listener.server.on("error", (error) => service.log.error({ err: error }, "A connection could not be accepted"));
    return listener;
  }

  get url(): string {
    const { address, port } = this.server.address() as AddressInfo;
    const { host, cert } = this.service.settings;
    const reachable = address === "0.0.0.0" || address === "::" ? "127.0.0.1" : host;
    return `${cert ? "https" : "http"}://${formatHost(reachable, port)}`;
  }

  /** Stops accepting, and resolves when the last answer has gone out. */
  async close(): Promise<void> {
    const { server, service } = this;
    // `http.Server`'s own close would at once destroy connections whose response is ended but not yet sent.
    const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
    for (const session of this.#sessions) session.close();
    const progress = new Map<Socket, number>();
    const sweeper = setInterval(() => this.#sweep(progress), SWEEP_MS);
    // A running request has this long to arrive and be answered. A stream of bytes, or its caller, could go on for ever.
    const deadline = setTimeout(
      () => this.#destroySockets(),
      Math.min(service.settings.limits.timeoutMs * 2, LONGEST_DELAY_MS),
    );
    await closed;
    clearTimeout(deadline);
    clearInterval(sweeper);
    server.close(() => {});
  }

  /** Ends the connections that have been idle since the sweep before, which gives a request in flight time to land. */
  #sweep(progress: Map<Socket, number>): void {
    const { latestResponses } = this.service;
    for (const [socket, response] of latestResponses as Map<Socket, ServerResponse | undefined>) {
      const isIdle = !response || response.writableFinished;
      if (isIdle && progress.get(socket) === socket.bytesRead) socket.destroy();
      progress.set(socket, isIdle ? socket.bytesRead : -1);
    }
    // What is left then has never finished its TLS handshake.
    if (latestResponses.size === 0 && this.#sessions.size === 0) this.#destroySockets();
  }

  #destroySockets(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #attach(dispatch: Dispatch): void {
    const { server, service } = this;
    const { latestResponses, settings } = service;
    const onRequest =
      (expectation: Expectation) =>
      (request: IncomingMessage, response: ServerResponse): void => {
        if (request.httpVersionMajor < 2) {
          // After a response that says the connection will close, RFC 9112 forbids acting on further requests.
          if (service.isClosing && closesConnection(latestResponses.get(request.socket) as ServerResponse | undefined))
            return;
          latestResponses.set(request.socket, response);
        }
        dispatch(request, response, expectation);
      };
    const trackHttp1 = (socket: Socket): void => {
      latestResponses.set(socket, undefined);
      socket.once("close", () => latestResponses.delete(socket));
    };
    server.on("request", onRequest(undefined));
    server.on("checkContinue", onRequest("continue")).on("checkExpectation", onRequest("other"));
    server.on("clientError", (error, socket) => refuseUnparsed(service, error, socket));
    server.on("connection", (socket) => {
      this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket)));
      if (!settings.cert && !settings.http2) trackHttp1(socket);
    });
    server.on("secureConnection", (socket: TLSSocket) => socket.alpnProtocol === "h2" || trackHttp1(socket));
    server.on("session", (session: Http2Session) => {
      this.#sessions.add(session.once("close", () => this.#sessions.delete(session)));
      session.setTimeout(KEEP_ALIVE_MS, () => session.close());
      if (service.isClosing) session.close();
    });
  }
}

const closesConnection = (response: ServerResponse | undefined): boolean =>
  response?.headersSent === true && !response.shouldKeepAlive;

async function createNodeServer({ settings: { cert, key, http2, limits } }: Service): Promise<NetServer> {
  const tls = { cert, key, handshakeTimeout: limits.timeoutMs };
  let server: NetServer;
  if (http2) {
    const { createSecureServer, createServer } = await import("node:http2");
    server = cert ? createSecureServer({ ...tls, allowHTTP1: true }) : createServer();
  } else server = cert ? (await import("node:https")).createServer(tls) : createServer();

  // A body has its own clock, which for a stream starts again with each chunk.
  const timing: Partial<HttpServer> = {
    requestTimeout: 0,
    headersTimeout: limits.timeoutMs,
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  return Object.assign(server, timing, {
    // Node would refuse with an empty body. The pipeline does it with a problem.
    requireHostHeader: false,
    connectionsCheckingInterval: Math.ceil(Math.min(limits.timeoutMs / 4, 1000)),
  });
}

function explainListenError(cause: NodeJS.ErrnoException, host: string, port: number): Error {
  const reasons: Record<string, string> = {
    EADDRINUSE: `Port ${port} on ${host} is already in use. Stop what is using it, or choose another port.`,
    EACCES: `This user may not listen on port ${port}. Choose a port above 1023.`,
    EADDRNOTAVAIL: `${host} is not an address of this machine.`,
    ENOTFOUND: `The host "${host}" is not known.`,
  };
  const reason = reasons[cause.code ?? ""];
  return reason ? Object.assign(new Error(reason, { cause }), { code: cause.code }) : cause;
}
