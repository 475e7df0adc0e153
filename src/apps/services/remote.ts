import { HttpError } from "../../server/http-error.js";
import { type Call, timedOut } from "./calls.js";
import type { Broker } from "./connect.js";
import { readReply, subjectOf, writeRequest } from "./messages.js";

/** A service over NATS. A call is never sent twice, because the first may have had its effect. */
export function remoteCall(broker: Broker, service: string, timeoutMs: number): Call {
  const { nats, connection } = broker;
  const subject = subjectOf(service);
  const unavailable = (cause?: unknown): HttpError =>
    new HttpError(503, `The service "${service}" is not available.`, { cause });

  return (method, args) => {
    // The client would hold the call until it reconnects, and then run it for a caller who has been refused.
    if (!broker.isConnected) throw unavailable();
    const request = writeRequest(method, args, timeoutMs);
    const limit = connection.info?.max_payload ?? Number.POSITIVE_INFINITY;
    if (request.length > limit) throw new HttpError(413, `The service "${service}" takes at most ${limit} bytes.`);
    return connection.request(subject, request, { timeout: timeoutMs }).then(
      (reply) => readReply(reply.string(), service),
      (error: unknown) => {
        throw error instanceof nats.TimeoutError && broker.isConnected
          ? timedOut(service, timeoutMs)
          : unavailable(error);
      },
    );
  };
}
