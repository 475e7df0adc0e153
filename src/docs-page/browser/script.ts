import * as answer from "./answer.js";
import type { Element, Window } from "./dom.js";
import * as dom from "./dom.js";
import * as form from "./form.js";
import * as navigation from "./navigation.js";
import type { Draft, FormPlan } from "./plan.js";
import * as send from "./send.js";

const PARTS = { ...answer, ...dom, ...form, ...navigation, ...send };

function start(window: Window, parts: typeof PARTS): void {
  const { document, navigator } = window;
  const make = parts.maker(window);
  const typed = new Map<string, string>();
  const contents = document.querySelector("nav details");
  if (!contents) return;
  document.body.classList.add("scripted");
  parts.startTheme(window, make);
  parts.startNavigation(window, contents);
  parts.startSearch(window, make, contents);

  const formOf = (plan: FormPlan): Element => {
    const inputs = parts.inputControls(plan, make);
    const authorization = parts.authorizationControls(plan, make, typed);
    const body = parts.bodyControls(plan, make);
    const read = (): Draft => {
      const [url, content] = [inputs.read(), body.read()];
      const headers = [...url.headers, ...authorization.read(), ...content.headers];
      return { method: plan.method, target: url.target, headers, body: content.body };
    };
    const show = (response: Response, figure: Element): Promise<void> =>
      parts.showAnswer(response, figure, make, (code) => {
        code.textContent = parts.indentJson(code.textContent);
        parts.highlight(code, make);
      });
    const sender = { base: parts.apiBase(window), isProtected: plan.schemes !== undefined, read, show };
    return parts.requestForm([...inputs.elements, ...authorization.elements, ...body.elements], sender, make);
  };

  for (const data of document.querySelectorAll(".usage > script")) {
    const holder = make("details", { class: "try" }, make("summary", {}, "Send a request"));
    holder.addEventListener("toggle", () => {
      if (!holder.querySelector("form")) holder.append(formOf(JSON.parse(data.textContent)));
    });
    data.parentElement.querySelector("figure")?.after(holder);
  }

  const decorate = (figure: Element): void => {
    const code = figure.querySelector("code");
    if (!code || figure.querySelector("button")) return;
    parts.highlight(code, make);
    const copy = make("button", { type: "button" }, "Copy");
    copy.addEventListener("click", async () => {
      const failed = await navigator.clipboard?.writeText(code.textContent).catch(() => true);
      copy.textContent = failed ? "Not allowed" : "Copied";
      setTimeout(() => copy.replaceChildren("Copy"), 1500);
    });
    if (navigator.clipboard) figure.querySelector("figcaption")?.append(copy);
  };
  const observer = new window.IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) if (isIntersecting) decorate(target);
    },
    { rootMargin: "100% 0px" },
  );
  for (const figure of document.querySelectorAll("figure")) observer.observe(figure);
}

const sources = Object.entries(PARTS).map(([name, part]) => `${name}: ${part}`);

/**
 * The page's script is the text of these functions, so that it is type-checked and ships with no build step or file
 * of its own. Hence each of them may use only its arguments and the browser's globals.
 */
export const SCRIPT = `(${start})(window, {${sources.join(",\n")}});`.replace(/\s*\n\s*/g, "\n");
