// Example searches that have answers on this federation.
import { h } from "../lib/dom.js";
import { schema } from "../lib/federation.js";
import { link } from "../lib/router.js";

export function examples() {
  const example = (q) => h("li", link("a.chip", { q }, q));
  return schema.examples.length > 0 && h("ul.examples", { "aria-label": "Examples" }, schema.examples.map(example));
}
