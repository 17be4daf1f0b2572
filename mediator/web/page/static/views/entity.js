// One entity: what each endpoint says of it and of its equals, and what points at it.
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { colourOf, shorten } from "../lib/federation.js";
import { link, whole } from "../lib/router.js";
import { Trail } from "../lib/trail.js";
import { capitalized, counted, number } from "../lib/words.js";
import { badge, badges, entityLink, expandable, pager, webLink } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { caveats, emptyState, toast } from "../parts/states.js";
import { literal } from "../parts/table.js";

const PAGE_SIZE = 25;
const FIRST_VALUES = 8;
const FIRST_PROPERTIES = 12;
const TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

export async function entityView(state, signal) {
  const page = Math.max(whole(state.page) - 1, 0);
  const entity = await get("entity", { iri: state.iri ?? "", limit: PAGE_SIZE, offset: page * PAGE_SIZE }, signal);
  const descriptions = Map.groupBy(entity.facts, (fact) => `${fact.endpoint} ${fact.subject}`);
  const ownFirst = (a, b) => (b[0].subject === entity.iri) - (a[0].subject === entity.iri);
  const cards = [...descriptions.values()].sort(ownFirst).map((facts) => description(entity, facts));
  const nothing = emptyState(
    "search",
    h("h2", entity.complete ? "No endpoint describes this" : "No description arrived"),
  );
  const content = h(
    "article.stack.entity",
    heading(entity),
    caveats(entity),
    h(
      "div.entity-columns",
      h("div.stack", cards.length ? cards : h("div.card", nothing)),
      h("div.stack", entity.same_as.length > 0 && equals(entity), incoming(entity, page)),
    ),
  );
  return { title: entity.label, content };
}

function heading({ iri, label, classes, same_as: others }) {
  const copy = () =>
    Promise.resolve()
      .then(() => navigator.clipboard.writeText(iri))
      .then(
        () => toast("The IRI is copied."),
        () => toast("This browser does not allow copying here."),
      );
  const kinds = [...Map.groupBy(classes, (kind) => capitalized(kind.label))].map(([name, group]) =>
    h("li", link("a.chip", new Trail({ classes: [group.map((kind) => kind.iri)] }).state, name)),
  );
  return h(
    "header.entity-head",
    h("h1", { dir: "auto" }, label),
    link(
      "a.button",
      new Trail({ iris: [iri, ...others.map((other) => other.iri)] }).state,
      icon("filter"),
      "Browse from here",
    ),
    h(
      "p.iri",
      h("code", iri),
      h(
        "button.icon-button",
        { type: "button", "aria-label": "Copy the IRI", title: "Copy", onclick: copy },
        icon("copy"),
      ),
      webLink("a.icon-button", iri, icon("external"), h("span.visually-hidden", "Open on the web")),
    ),
    h("ul.kinds", { "aria-label": "Classes" }, kinds),
  );
}

function description(entity, facts) {
  const { endpoint, subject } = facts[0];
  const properties = [...Map.groupBy(facts, (fact) => fact.path.join(" ")).values()];
  const typeFirst = (a, b) =>
    (b[0].property === TYPE) - (a[0].property === TYPE) || a[0].label.localeCompare(b[0].label);
  const property = (same) =>
    h(
      "div",
      h("dt", { title: same[0].path.map(shorten).join(" / ") }, capitalized(same[0].label)),
      h(
        "dd",
        expandable(same.every((fact) => fact.value.described) ? "ul.inline" : "ul", same, FIRST_VALUES, (fact) =>
          h("li", value(fact), fact.matched && matchedTag()),
        ),
      ),
    );
  return h(
    "section.card.description",
    { class: colourOf(endpoint), "aria-label": `What ${endpoint} says` },
    h(
      "div.toolbar",
      h("h2", badge(endpoint), h("span.muted", counted(facts.length, "fact"))),
      subject !== entity.iri && h("span.subject", "as ", entityLink(subject, shorten(subject))),
    ),
    expandable("dl.facts", properties.sort(typeFirst), FIRST_PROPERTIES, property),
  );
}

function value({ property, value: term }) {
  if (term.type === "literal") return literal(term);
  if (term.type === "bnode") return h("span.muted", "an unnamed resource");
  if (property === TYPE) return h("span", { title: term.value }, capitalized(term.label));
  if (term.described) return entityLink(term.value, term.label);
  return webLink("a.outside", term.value, term.value, icon("external")) ?? entityLink(term.value, term.value);
}

function matchedTag() {
  return h("span.tag", { title: "Follows from an instance match; no endpoint stores this link" }, "matched");
}

function equals({ same_as: others }) {
  const item = ({ iri, label, endpoints }) => h("li", entityLink(iri, label), badges(endpoints));
  return h(
    "section.card",
    { "aria-label": "Same as" },
    h("div.toolbar", h("h2", "Same as")),
    expandable("ul.rows", others, 8, item),
  );
}

function incoming({ iri, label: name, incoming: { total, links } }, page) {
  const group = (same) => {
    const { label, property, endpoint, matched } = same[0];
    const all = new Trail({ iris: [...new Set(same.map((one) => one.object))] }).follow({
      iri: property,
      inverse: true,
    });
    return [
      h(
        "h3.link-group",
        link(
          "a",
          all.state,
          { title: "Browse all of these" },
          capitalized(label),
          icon("arrow"),
          h("span.muted", name),
        ),
        matched && matchedTag(),
        badge(endpoint),
      ),
      h(
        "ul.rows",
        same.map((one) =>
          h("li", entityLink(one.subject, one.subject_label), h("span.kind", one.subject_classes[0]?.label)),
        ),
      ),
    ];
  };
  return h(
    "section.card",
    { "aria-label": "Incoming links" },
    h("div.toolbar", h("h2", "Incoming links", h("span.muted", number(total)))),
    total === 0 && h("p.muted.padded", "Nothing points here."),
    [...Map.groupBy(links, (one) => `${one.endpoint} ${one.matched} ${one.property}`).values()].map(group),
    h(
      "div",
      { "data-keep-scroll": true },
      pager({ view: "entity", iri }, { page, size: PAGE_SIZE, shown: links.length, total }),
    ),
  );
}
