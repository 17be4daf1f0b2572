// The first screen: the search box, examples, and what there is to search.
import { h } from "../lib/dom.js";
import { schema } from "../lib/federation.js";
import { link } from "../lib/router.js";
import { counted, listed } from "../lib/words.js";
import { endpointCard } from "../parts/endpoint-card.js";
import { examples } from "../parts/examples.js";
import { icon } from "../parts/icons.js";
import { searchBox } from "../parts/search-box.js";

const MOST_CARDS = 6;
const TIPS = [
  ["Names and kinds", "Mix the name of a thing with the kind of thing you want, in any order."],
  ["Exact phrases", "Quotes keep words together: ", '"two words"'],
  ["Comparisons", "Filter numbers and dates: ", "property > 100"],
  ["Fields", "Ask for one field by another: ", "kind:?, property:value"],
];

export async function homeView() {
  const { endpoints } = schema;
  const triples = counted(
    endpoints.reduce((sum, endpoint) => sum + endpoint.triples, 0),
    "fact",
  );
  const names = endpoints.length <= 4 ? listed(endpoints.map(({ name }) => name)) : `${endpoints.length} endpoints`;
  const box = searchBox("home", { withButton: true });
  const tip = ([title, text, code]) => h("div", h("dt", title), h("dd", text, code && h("code", code)));
  const content = h(
    "div.home",
    h(
      "section.hero",
      h("h1", endpoints.length > 1 ? `Search ${endpoints.length} datasets as one` : `Search ${names}`),
      h("p.muted", `${triples} from ${names}. No SPARQL needed.`),
      box.element,
      examples(),
    ),
    h(
      "div.section-head",
      h("h2", "Or start from a dataset"),
      link("a.onward", { view: "map" }, "See how they connect", icon("arrow")),
    ),
    h(
      "div.cards",
      endpoints.slice(0, MOST_CARDS).map((endpoint) => endpointCard(endpoint, 4)),
    ),
    h("dl.tips", TIPS.map(tip)),
  );
  // On a phone, focus would raise the keyboard over the examples.
  const mounted = () => matchMedia("(hover: hover)").matches && box.element.querySelector("input").focus();
  return { content, mounted };
}
