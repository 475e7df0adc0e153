import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** For each connection, the pipelined responses that wait for their turn on it. */
const queues = new WeakMap<Socket, Set<ServerResponse>>();

/** Whether the caller has gone. */
export function isGone(response: ServerResponse): boolean {
  return response.req.socket.destroyed || (response as { stream?: { destroyed: boolean } }).stream?.destroyed === true;
}

/** Calls `listener` when a response has been sent or never will be: at once, if that is so already. */
export function whenClosed(response: ServerResponse, listener: () => void): void {
  if (response.destroyed || isGone(response)) {
    listener();
    return;
  }
  response.on("close", listener);
  if (response.socket === null) closeWithConnection(response);
}

/** When a connection is lost, Node 20 closes the response that has it, but never those that are queued behind. */
function closeWithConnection(response: ServerResponse): void {
  const { socket } = response.req;
  const queue = queues.get(socket) ?? openQueue(socket);
  if (!queue.has(response)) queue.add(response.on("close", () => queue.delete(response)));
}

function openQueue(socket: Socket): Set<ServerResponse> {
  const queue = new Set<ServerResponse>();
  queues.set(socket, queue);
  const closeQueued = (): void => {
    for (const response of queue) if (response.socket === null) response.destroy().emit("close");
  };
  // A turn later, so that those which a newer Node closes itself have left the queue.
  socket.once("close", () => setImmediate(closeQueued));
  return queue;
}
