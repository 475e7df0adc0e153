import { readBody } from "./body/read.js";
import { allowOrigin, isPreflight, preflightHeaders } from "./builtin/cors.js";
import { describeUrl } from "./builtin/options.js";
import { classify } from "./classify/classify.js";
import { allowedMethods } from "./classify/path.js";
import type { Located } from "./classify/router.js";
import type { Exchange } from "./exchange.js";
import { admit, admitUnmatched } from "./handle/admit.js";
import { isConditionalWrite, writeIfUnchanged } from "./handle/conditional-write.js";
import { handlersOf, invoke } from "./handle/invoke.js";
import { neededHandlers, produce } from "./handle/produce.js";
import { observe } from "./observe.js";
import { refusal } from "./refusal.js";
import type { BoundHandler } from "./service.js";

/**
 * Takes a request through the stages: classify, authenticate, read, check, handle. Its answer is shaped and sent by
 * the exchange's outlet. Each stage calls the next at once, so no promise is made unless a user's function makes one.
 */
export function serve(exchange: Exchange, located: Located | undefined): void {
  const { request, settings } = exchange;
  try {
    observe(exchange);
    if (settings.cors) allowOrigin(exchange);
    if (request.headers.host === undefined && request.httpVersion === "1.1") {
      throw refusal("malformed_request", "An HTTP/1.1 request must have a Host header.", {
        headers: { connection: "close" },
      });
    }
    if (request.method === "OPTIONS" && serveOptions(exchange, located)) return;
    const found = classify(request, located, settings.limits);
    if (found instanceof Error) admitUnmatched(exchange, () => exchange.fail(found));
    else admit(exchange, found, read);
  } catch (error) {
    exchange.fail(error);
  }
}

/** False where the definition has an action for it, or the path is unknown. */
function serveOptions(exchange: Exchange, located: Located | undefined): boolean {
  const { request, settings } = exchange;
  if (request.url === "*") admitUnmatched(exchange, () => exchange.answer(204));
  else if (!located) return false;
  else if (settings.cors && isPreflight(request)) {
    // A browser sends it without credentials, so a request hook that wants them must not see it.
    admitUnmatched(
      exchange,
      () => exchange.answer(204, undefined, preflightHeaders(exchange, allowedMethods(located.endpoint.routes))),
      false,
    );
  } else if (located.endpoint.byMethod.has("OPTIONS")) return false;
  else admitUnmatched(exchange, () => describeUrl(exchange, located));
  return true;
}

function read(exchange: Exchange): void {
  readBody(exchange, handle);
}

function handle(exchange: Exchange): void {
  const first = handlersOf(exchange)[0] as BoundHandler;
  if (first.props) runPropertyRoutes(exchange);
  else if (isConditionalWrite(exchange) && !first.checksPreconditions)
    writeIfUnchanged(exchange, () => invoke(exchange, first));
  else invoke(exchange, first);
}

function runPropertyRoutes(exchange: Exchange): void {
  exchange.startClock();
  produce(exchange, neededHandlers(exchange, exchange.classified.props)).then(
    ({ status, content, headers, state }) => {
      exchange.state = state;
      exchange.answer(status, content, headers);
    },
    (error) => exchange.fail(error),
  );
}
