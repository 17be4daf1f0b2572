// The facets of a browsing result. Each narrows it; a relation can also be stepped along.
import { h } from "../lib/dom.js";
import { SAME_AS, classesBeyond, colourOf, shorten } from "../lib/federation.js";
import { link } from "../lib/router.js";
import { relationName } from "../lib/trail.js";
import { capitalized, counted, listed, number } from "../lib/words.js";
import { dot, expandable, folding } from "./controls.js";
import { icon } from "./icons.js";

const FIRST = 7;

export function facetPanel(trail, { total, facets }) {
  const { classes = [], endpoints = [] } = trail.tree;
  const present = new Set(facets.classes.map(({ iri }) => iri));
  const namesakes = Map.groupBy(facets.classes, ({ label }) => capitalized(label));
  const row = (count, narrowed, attributes, name, action) => {
    const content = [name, h("span.count", number(count))];
    const look = { ...attributes, "--share": count < total ? count / total : 0 };
    return h(
      "li",
      narrowed ? link("a.bar", narrowed.state, look, content) : h("span.bar.chosen", look, content),
      action,
    );
  };

  const classRow = ({ iri, label, count, endpoints: holders }) => {
    const name = capitalized(label);
    const exclude = { "aria-label": `Exclude ${name}`, title: `Exclude ${name}` };
    return row(
      count,
      !classes.includes(iri) && trail.add("classes", iri),
      { title: `${shorten(iri)} in ${listed(holders)}`, class: colourOf(holders[0]) },
      [h("span.name", name, namesakes.get(name).length > 1 && h("span.muted", ` in ${listed(holders)}`))],
      count < total ? link("a.action", trail.add("exclude", iri).state, exclude, icon("exclude")) : h("span.action"),
    );
  };

  const relationRow = (facet) => {
    const { iri, inverse, count, leads_to: others } = facet;
    const name = capitalized(relationName(facet));
    const isChosen = trail.filters.some(([, hop]) => hop.property === iri && Boolean(hop.inverse) === inverse);
    const follow = `Follow ${name}${others.length ? ` to ${listed(others)}` : ""}`;
    return row(
      count,
      !isChosen && trail.add("relations", { property: iri, inverse }),
      { title: `Keep those that are the ${inverse ? "object" : "subject"} of ${shorten(iri)}` },
      h(
        "span.name",
        capitalized(facet.label),
        h("small", others.length > 0 && icon("join"), h("span", farEnd(facet, present))),
      ),
      link("a.action.follow", trail.follow(facet).state, { "aria-label": follow, title: follow }, icon("arrow")),
    );
  };

  const endpointRow = ({ name, count }) => {
    const isChosen = endpoints.length === 1 && endpoints[0] === name;
    const label = h("span.name", dot(name), name);
    return row(count, !isChosen && trail.set("endpoints", [name]), { class: colourOf(name) }, label, h("span.action"));
  };

  // Joins come first: they are the way into other endpoints. All the relations of everything would say nothing.
  const crossesFirst = (a, b) => Math.sign(b.leads_to.length) - Math.sign(a.leads_to.length);
  const relations = trail.isEmpty ? [] : facets.relations.toSorted(crossesFirst);
  const groups = [
    ["Classes", facets.classes, classRow],
    ["Relations", relations, relationRow, "Pick one to narrow, or its arrow to follow it."],
    ["Endpoints", facets.endpoints, endpointRow],
  ].filter(([, items]) => items.length);
  const group = ([title, items, draw, hint]) =>
    h(
      "section",
      { "aria-label": title },
      h("h2.overline", title),
      hint && h("p.hint", hint),
      expandable("ul.bars", items, FIRST, draw),
    );
  const count = groups.reduce((sum, [, items]) => sum + items.length, 0);
  const summary = [icon("filter"), "Narrow or follow", h("span.muted", counted(count, "facet"))];
  return count > 0 && folding("details.facets", summary, groups.map(group));
}

/** "to city", or for an incoming relation "from airport in airports". */
function farEnd(facet, classes) {
  const kinds = classesBeyond(facet, classes).join(", ");
  const where = facet.leads_to.length > 0 && `in ${listed(facet.leads_to)}`;
  if (facet.iri === SAME_AS && where) return where;
  if (!kinds) return [facet.inverse ? "incoming" : "outgoing", where].filter(Boolean).join(", ");
  return [facet.inverse ? "from" : "to", kinds, where].filter(Boolean).join(" ");
}
