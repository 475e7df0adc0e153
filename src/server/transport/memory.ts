import {
  createServer,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  type RequestListener,
  request,
  type Server,
} from "node:http";
import type { Socket } from "node:net";
import { Duplex, type Readable } from "node:stream";
import { knownBases } from "../base-url.js";

export interface MemoryRequest {
  readonly method: string;
  readonly target: string;
  readonly headers: OutgoingHttpHeaders;
  readonly body: Buffer | Readable | undefined;
  readonly signal: AbortSignal;
  /** The API's absolute URL, for the links in the answer. */
  readonly base: string;
  /** The connection of whoever is behind the request, if there is one. */
  readonly caller?: Socket;
}

/** One end of a connection that lives in memory, with the little of a socket that `node:http` asks for. */
class MemorySocket extends Duplex {
  peer!: MemorySocket;
  remoteAddress: string | undefined;
  hasRequest = false;
  #onRead: (() => void) | undefined;

  override _read(): void {
    const onRead = this.#onRead;
    this.#onRead = undefined;
    onRead?.();
  }

  override _write(chunk: Buffer, _: string, done: () => void): void {
    // A real socket never delivers in the turn that wrote, and the parser relies on that.
    process.nextTick(() => {
      if (this.peer.destroyed || this.peer.push(chunk) || chunk.length === 0) done();
      else this.peer.#onRead = done;
    });
  }

  override _final(done: () => void): void {
    this.peer.push(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    process.nextTick(() => this.writableFinished || this.peer.push(null));
    this._read();
    done(error);
  }

  setTimeout(): this {
    return this;
  }

  setNoDelay(): this {
    return this;
  }
}

/**
 * Carries requests to the server with no network. They pass through `node:http` on both sides, so a handler gets a
 * real request and response, and streams keep their back-pressure.
 */
export class MemoryTransport {
  #server: Server | undefined;

  constructor(
    readonly listener: RequestListener,
    readonly refuseUnparsed: (error: Error, socket: Duplex) => void,
  ) {}

  send({ method, target, headers, body, signal, base, caller }: MemoryRequest): Promise<IncomingMessage> {
    const [near, far] = [new MemorySocket(), new MemorySocket()];
    near.peer = far;
    far.peer = near;
    far.remoteAddress = caller?.remoteAddress;
    knownBases.set(far, base);
    near.once("close", () => far.destroy());

    const { connection: _, "transfer-encoding": __, ...given } = headers;
    const framing = Buffer.isBuffer(body)
      ? { "content-length": body.length }
      : body && !given["content-length"]
        ? { "transfer-encoding": "chunked" }
        : {};
    const options = { method, path: target, headers: { host: new URL(base).host, ...given, ...framing }, signal };
    return new Promise((resolve, reject) => {
      const outgoing = request({ ...options, createConnection: () => near as Duplex as Socket }, resolve).on(
        "error",
        reject,
      );
      this.#server ??= this.#createServer();
      this.#server.emit("connection", far);
      if (body === undefined || Buffer.isBuffer(body)) outgoing.end(body);
      else {
        body.on("error", (error) => outgoing.destroy(error)).pipe(outgoing);
        near.once("close", () => body.destroy());
      }
    });
  }

  #createServer(): Server {
    return createServer((incoming, response) => {
      (incoming.socket as Duplex as MemorySocket).hasRequest = true;
      this.listener(incoming, response);
    }).on("clientError", (error, socket) =>
      (socket as MemorySocket).hasRequest ? socket.destroy() : this.refuseUnparsed(error, socket),
    );
  }
}
