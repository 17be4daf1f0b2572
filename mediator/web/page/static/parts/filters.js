// The query being browsed, as a trail to go back along and filters to take away.
import { h } from "../lib/dom.js";
import { link, navigate } from "../lib/router.js";
import { relationName } from "../lib/trail.js";
import { capitalized } from "../lib/words.js";
import { dot } from "./controls.js";
import { icon } from "./icons.js";

export function breadcrumbs(trail, wording, title) {
  if (trail.isEmpty) return null;
  const crumbs = [];
  for (let step = trail; step; step = step.previous) {
    const arrival = step.previous && step.tree.relations[0];
    const via =
      arrival &&
      relationName({ iri: arrival.property, label: wording.term(arrival.property), inverse: !arrival.inverse });
    const place =
      step === trail
        ? h("span", { "aria-current": "step" }, title)
        : link("a", step.state, wording.node(step.tree) || "Related entities");
    crumbs.unshift(h("li", via ? h("span.via", via, icon("arrow")) : icon("right"), place));
  }
  return h(
    "nav.trail",
    { "aria-label": "Trail" },
    h("ol", h("li", link("a", { view: "browse" }, "Everything")), crumbs),
  );
}

export function filterBar(trail, wording) {
  const { text = "", classes = [], exclude = [], endpoints = [], iris, search } = trail.tree;
  const chip = (name, without, ...content) =>
    h(
      "li.filter",
      content.length ? content : h("span", name),
      link("a.remove", without.state, { "aria-label": `Remove ${name}` }, icon("close")),
    );
  const relation = ([position, hop]) => {
    const name = capitalized(wording.relation(hop));
    const { text: words, ...rest } = hop.target ?? {};
    const retarget = (value) =>
      trail.splice("relations", position, { ...hop, target: value ? { ...rest, text: value } : rest });
    const detail = Object.keys(rest).length
      ? h("span.muted", wording.tree(hop.target))
      : textFilter(`relation-${position}`, `Words in ${name}`, "anything", words, retarget);
    return chip(name, trail.splice("relations", position), h("span", name), detail);
  };
  const chips = [
    search && chip(wording.search(search), trail.set("search", null)),
    iris && chip(wording.entities(iris), trail.set("iris", null)),
    classes.map((group, position) => chip(wording.classes(group), trail.splice("classes", position))),
    exclude.map((iri, position) => chip(`Not ${wording.classes(iri)}`, trail.splice("exclude", position))),
    endpoints.length > 0 &&
      chip(endpoints.join(" or "), trail.set("endpoints", null), endpoints.map(dot), h("span", endpoints.join(" or "))),
    trail.filters.map(relation),
  ];
  const words = textFilter("browse-text", "Filter by words", "Filter by words", text, (value) =>
    trail.set("text", value),
  );
  return h("div.filters", h("div.field", icon("search"), words), h("ul", { "aria-label": "Filters" }, chips));
}

function textFilter(id, label, placeholder, value, changed) {
  const input = h("input", {
    id,
    type: "text",
    value,
    placeholder,
    "aria-label": label,
    autocomplete: "off",
    enterkeyhint: "search",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    navigate(changed(input.value.trim()).state, { keepScroll: true });
  };
  // The page is drawn anew after each search, and typing should go on where it stopped.
  input.setSelectionRange(input.value.length, input.value.length);
  return h("form", { onsubmit }, input);
}
