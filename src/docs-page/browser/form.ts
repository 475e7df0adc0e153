import type { Element, Make } from "./dom.js";
import type { Draft, FormPlan } from "./plan.js";

export interface Controls<Value> {
  readonly elements: Element[];
  read(): Value;
}

/** The controls for the path, the query and the headers. */
export function inputControls(plan: FormPlan, make: Make): Controls<Pick<Draft, "target" | "headers">> {
  const inputs = plan.inputs.map((input) => {
    const isLines = input.isList && input.place === "query";
    const control = make(isLines ? "textarea" : "input", { autocapitalize: "off", spellcheck: "false" });
    control.value = input.example.join("\n");
    // Anything else may be left out, to see how the API refuses it.
    if (input.place === "path") control.setAttribute("required", "");
    const hints = [input.place, input.required && "required", isLines && "one a line"].filter(Boolean);
    return { ...input, control, label: make("label", {}, `${input.name} (${hints.join(", ")})`, control) };
  });
  const valuesIn = (place: string): [string, string][] =>
    inputs
      .filter((input) => input.place === place)
      .flatMap(({ name, control }) => control.value.split("\n").map((value): [string, string] => [name, value]))
      .filter(([, value]) => value !== "");
  return {
    elements: inputs.map(({ label }) => label),
    read() {
      const params = new Map(valuesIn("path"));
      const path = plan.template.map((part, index) => (index % 2 ? encodeURIComponent(params.get(part) ?? "") : part));
      const query = valuesIn("query").map((pair) => pair.map(encodeURIComponent).join("="));
      return { target: path.join("") + (query.length > 0 ? `?${query.join("&")}` : ""), headers: valuesIn("header") };
    },
  };
}

/** The controls for the Authorization header. What is typed is offered to the next form, and stored nowhere. */
export function authorizationControls(
  { schemes }: FormPlan,
  make: Make,
  typed: Map<string, string>,
): Controls<Draft["headers"]> {
  if (!schemes) return { elements: [], read: () => [] };
  const scheme =
    schemes === "any"
      ? make("input", { value: "Bearer" })
      : make("select", {}, ...schemes.map((name) => make("option", {}, name)));
  const secret = make("input", { type: "password", autocomplete: "off" });
  const isBasic = (): boolean => scheme.value.toLowerCase() === "basic";
  const offer = (): void => {
    secret.value = typed.get(scheme.value) ?? "";
    secret.setAttribute("placeholder", isBasic() ? "login:password" : "token");
  };
  offer();
  scheme.addEventListener("change", offer);
  const isFixed = schemes !== "any" && schemes.length === 1;
  return {
    elements: isFixed
      ? [make("label", {}, `Credentials (${scheme.value})`, secret)]
      : [make("label", {}, "Authorization scheme", scheme), make("label", {}, "Credentials", secret)],
    read() {
      if (secret.value === "") return [];
      typed.set(scheme.value, secret.value);
      const text = isBasic() ? btoa(String.fromCharCode(...new TextEncoder().encode(secret.value))) : secret.value;
      return [["authorization", `${scheme.value} ${text}`]];
    },
  };
}

/** The controls for the body, its type, and the type of the answer. */
export function bodyControls({ bodies, accepts }: FormPlan, make: Make): Controls<Pick<Draft, "body" | "headers">> {
  const choice = (types: readonly string[]): Element =>
    make("select", {}, ...types.map((type) => make("option", { value: type }, type)));
  const type = choice(bodies.map((body) => body.type));
  const accept = choice(accepts);
  const holder = make("div");
  let read: () => Draft["body"] = () => undefined;

  const add = (name: string, control: Element, value?: string): Element => {
    if (value !== undefined) control.value = value;
    holder.append(make("label", {}, name, control));
    return control;
  };
  const showBody = (): void => {
    const body = bodies.find((each) => each.type === type.value);
    holder.replaceChildren();
    if (body?.kind === "bytes") {
      const file = add("Body", make("input", { type: "file" }));
      read = () => [...file.files][0];
    } else if (body?.kind === "multipart") {
      const fields = [...new URLSearchParams(body.example)];
      const names = body.files.length + fields.length > 0 ? body.files : ["file"];
      const texts = fields.map(([name, value]) => [name, add(name, make("input"), value)] as const);
      const files = names.map((name) => [name, add(name, make("input", { type: "file", multiple: "" }))] as const);
      read = () => {
        const data = new FormData();
        for (const [name, { value }] of texts) if (value !== "") data.append(name, value);
        for (const [name, control] of files) for (const file of control.files) data.append(name, file);
        return data;
      };
    } else if (body) {
      const rows = String(Math.min(14, (body.example ?? "").split("\n").length + 1));
      const text = add("Body", make("textarea", { rows, spellcheck: "false" }), body.example);
      read = () => text.value || undefined;
    }
  };
  showBody();
  type.addEventListener("change", showBody);

  return {
    elements: [
      ...(accepts.length > 1 ? [make("label", {}, "Accept", accept)] : []),
      ...(bodies.length > 1 ? [make("label", {}, "Content-Type", type)] : []),
      holder,
    ],
    read() {
      const body = read();
      const headers: Draft["headers"] = accept.value ? [["accept", accept.value]] : [];
      // The browser labels form data itself, with its boundary.
      if (body !== undefined && !(body instanceof FormData)) headers.push(["content-type", type.value]);
      return { body, headers };
    },
  };
}
