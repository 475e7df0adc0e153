import type { Element, Make, Window } from "./dom.js";
import type { Draft } from "./plan.js";

/**
 * The API's base as this browser reaches it. Behind a proxy or a tunnel that is not the URL which the server
 * knows itself by, and a request must never go to another host than the page came from.
 */
export function apiBase({ location, document }: Window): string {
  const ownSegments = (document.body.dataset.discovery ?? "").split("/").filter(Boolean).length;
  const segments = location.pathname.split("/").filter(Boolean);
  return [location.origin, ...segments.slice(0, Math.max(0, segments.length - ownSegments))].join("/");
}

export interface Sender {
  readonly base: string;
  readonly isProtected: boolean;
  read(): Draft;
  show(response: Response, figure: Element): Promise<void>;
}

/** A form with these controls, that sends what they say and shows the outcome. */
export function requestForm(controls: Element[], sender: Sender, make: Make): Element {
  const stop = make("button", { type: "button", hidden: "" }, "Stop");
  const buttons = make("p", {}, make("button", { type: "submit" }, "Send"), stop);
  const outcome = make("span", { role: "status" });
  const result = make("div");
  const form = make("form", {}, ...controls, buttons, result);
  let running: AbortController | undefined;

  const report = (text: string, kind: string): void => {
    outcome.textContent = text;
    outcome.dataset.outcome = kind;
  };
  const send = async (own: AbortController): Promise<void> => {
    const figure = make("figure", {}, make("figcaption", {}, outcome));
    result.replaceChildren(figure);
    report("Sending…", "");
    stop.hidden = false;
    try {
      const { target, ...request } = sender.read();
      const started = performance.now();
      // With credentials, a browser answers a 401 with a login box of its own.
      const credentials = sender.isProtected ? "omit" : "same-origin";
      const options = { ...request, credentials, cache: "no-store", signal: own.signal } as const;
      const response = await fetch(sender.base + target, options);
      const time = Math.round(performance.now() - started);
      report(`${response.status} ${response.statusText} in ${time} ms`, response.ok ? "success" : "failure");
      await sender.show(response, figure);
    } catch (error) {
      if (running === own) report(own.signal.aborted ? "Stopped" : `The request failed: ${error}`, "failure");
    }
    if (running === own) stop.hidden = true;
  };

  stop.addEventListener("click", () => running?.abort());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    running?.abort();
    running = new AbortController();
    void send(running);
  });
  return form;
}
