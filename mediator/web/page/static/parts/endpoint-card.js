// An endpoint with its largest classes, each a way into browsing.
import { h } from "../lib/dom.js";
import { THING, colourOf, shorten } from "../lib/federation.js";
import { link } from "../lib/router.js";
import { Trail } from "../lib/trail.js";
import { capitalized, number, roughly } from "../lib/words.js";
import { dot, expandable } from "./controls.js";

export function endpointCard({ name, triples, classes, sampled }, shown, ...details) {
  const row = ({ iri, label, count }) => {
    const tree = iri === THING ? { endpoints: [name] } : { classes: [iri], endpoints: [name] };
    const parts = [h("span.name", iri === THING ? "Untyped" : capitalized(label)), h("span.count", number(count))];
    return h(
      "li",
      link("a.bar", new Trail(tree).state, { title: shorten(iri), "--share": count / classes[0].count }, parts),
    );
  };
  return h(
    "section.card.endpoint-card",
    { class: colourOf(name), "aria-label": name },
    h(
      "header",
      h("h3", dot(name), link("a", new Trail({ endpoints: [name] }).state, name)),
      h("span.muted", { title: number(triples) }, sampled && "about ", `${roughly(triples)} triples`),
    ),
    details,
    classes.length ? expandable("ul.bars", classes, shown, row) : h("p.muted", "No classes are indexed."),
  );
}
