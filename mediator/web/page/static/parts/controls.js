// Buttons, badges and links that several views share.
import { h } from "../lib/dom.js";
import { colourOf } from "../lib/federation.js";
import { link } from "../lib/router.js";
import { number } from "../lib/words.js";
import { icon } from "./icons.js";
import { toast } from "./states.js";

const narrow = matchMedia("(max-width: 860px)");
narrow.addEventListener("change", () => {
  for (const panel of document.querySelectorAll(".folding")) panel.open = !narrow.matches;
});

/** Always open on a wide screen. On a narrow one it starts folded, so that the results stay in sight. */
export function folding(spec, summary, ...content) {
  return h(`${spec}.folding`, { open: !narrow.matches }, h("summary", summary), content);
}

export function badge(endpoint) {
  return h("span.badge", { class: colourOf(endpoint) }, endpoint);
}

export function badges(endpoints) {
  return h("span.badges", endpoints.map(badge));
}

export function dot(endpoint) {
  return h("span.dot", { class: colourOf(endpoint), title: endpoint });
}

/** An IRI from the data only ever becomes a parameter of this page, so no scheme can act. */
export function entityLink(iri, ...content) {
  return link("a", { view: "entity", iri }, { title: iri, dir: "auto" }, content);
}

/** A link out of the page, for web addresses only; null for any other IRI. */
export function webLink(spec, iri, ...content) {
  return /^https?:\/\//i.test(iri)
    ? h(spec, { href: iri, target: "_blank", rel: "noopener noreferrer" }, content)
    : null;
}

export function sparqlLink(query) {
  return link(
    "a.button",
    { view: "sparql", query },
    { title: "Open this query in the editor" },
    icon("code"),
    "SPARQL",
  );
}

/** A button whose action may take a while, and may fail. */
function slowButton(action, attributes, ...content) {
  const onclick = async ({ currentTarget }) => {
    if (currentTarget.ariaBusy) return;
    currentTarget.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      toast(`That failed: ${error.message}`);
    } finally {
      currentTarget.ariaBusy = null;
    }
  };
  return h("button.button", { type: "button", onclick, ...attributes }, content);
}

/** One button for each format; `download` gets its name in lower case. */
export function downloads(formats, download) {
  const button = (format) =>
    slowButton(() => download(format.toLowerCase()), { "aria-label": `Download ${format}` }, icon("download"), format);
  return h("div.button-group", formats.map(button));
}

/** Pages count from 0 here and from 1 in the URL. Without `total`, `more` says whether a next page exists. */
export function pager(state, { page, size, shown, total, more = (page + 1) * size < total }) {
  if (page === 0 && !more) return null;
  const step = (to, enabled, id, ...content) =>
    enabled
      ? link("a.button", { ...state, page: to && to + 1 }, { id }, content)
      : h("span.button", { "aria-disabled": "true" }, content);
  const range = shown ? `${number(page * size + 1)}–${number(page * size + shown)}` : "None";
  return h(
    "nav.pager",
    { "aria-label": "Pages" },
    h("span.muted", range, total !== undefined && ` of ${number(total)}`),
    step(page - 1, page > 0, "previous-page", icon("left"), "Previous"),
    step(page + 1, more, "next-page", "Next", icon("right")),
  );
}

/** A list that shows its first items, and the rest on request. */
export function expandable(spec, items, first, draw) {
  const cut = items.length > first + 1;
  const list = h(spec, (cut ? items.slice(0, first) : items).map(draw));
  const onclick = ({ currentTarget }) => {
    for (const item of items.slice(first)) list.append(draw(item));
    list.children[first].querySelector("a")?.focus();
    currentTarget.remove();
  };
  return [list, cut && h("button.more", { type: "button", onclick }, `Show ${number(items.length - first)} more`)];
}
