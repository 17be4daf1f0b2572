// A browsing state: a /browse tree, and how many steps along relations led to it.
// Each step makes the former query the target of the new root's first relation.
import { ApiError } from "./api.js";
import { SAME_AS } from "./federation.js";
import { whole } from "./router.js";
import { capitalized, localName, number, quoted } from "./words.js";

export class Trail {
  constructor(tree = {}, steps = 0) {
    Object.assign(this, { tree, steps });
  }

  static from(state) {
    let tree;
    try {
      tree = JSON.parse(state.tree ?? "{}") ?? {};
    } catch {
      throw new ApiError(400, { detail: "The query in this address is damaged. The link may have been cut short." });
    }
    let steps = 0;
    for (let node = tree; steps < whole(state.steps) && (node = node.relations?.[0]?.target);) steps += 1;
    return new Trail(tree, steps);
  }

  get isEmpty() {
    return Object.keys(this.tree).length === 0;
  }

  /** The state for the router. */
  get state() {
    return { view: "browse", tree: this.isEmpty ? "" : JSON.stringify(this.tree), steps: this.steps };
  }

  /** The trail before the last step, or null. */
  get previous() {
    return this.steps ? new Trail(this.tree.relations[0].target, this.steps - 1) : null;
  }

  /** The relations that narrow this node, with their positions: all but the one that led here. */
  get filters() {
    return [...(this.tree.relations ?? []).entries()].slice(this.steps ? 1 : 0);
  }

  set(key, value) {
    const tree = { ...this.tree, [key]: value };
    if (!value?.length) delete tree[key];
    return new Trail(tree, this.steps);
  }

  add(key, item) {
    return this.set(key, [...(this.tree[key] ?? []), item]);
  }

  splice(key, position, ...items) {
    return this.set(key, this.tree[key].toSpliced(position, 1, ...items));
  }

  /** On to the entities at the other end of a relation facet. */
  follow({ iri, inverse }) {
    return new Trail({ relations: [{ property: iri, inverse: !inverse, target: this.tree }] }, this.steps + 1);
  }
}

/** Puts queries into words, with the labels of a /browse reply. */
export class Wording {
  constructor(labels) {
    this.labels = new Map(Object.entries(labels));
  }

  term(iri) {
    return this.labels.get(iri) ?? localName(iri);
  }

  classes(group) {
    return [...new Set([group].flat().map((iri) => capitalized(this.term(iri))))].join(" or ");
  }

  entities(iris) {
    const names = [...new Set(iris.slice(0, 3).map((iri) => this.term(iri)))].join(", ");
    return iris.length > 3 ? `${names} and ${number(iris.length - 3)} more` : names || "Nothing";
  }

  search({ q }) {
    return `Results of ${quoted(q)}`;
  }

  relation({ property, inverse }) {
    return relationName({ iri: property, label: this.term(property), inverse });
  }

  /** A node in a few words, without its relations. */
  node({ classes = [], text, iris, search, endpoints }) {
    const kind = classes.map((group) => this.classes(group)).join(", ");
    const which = [iris && this.entities(iris), search && this.search(search), text && quoted(text)]
      .filter(Boolean)
      .join(" ");
    return (
      [kind, which].filter(Boolean).join(iris || search ? ": " : " ") ||
      (endpoints?.length ? endpoints.join(" or ") : "")
    );
  }

  /** A node with all that hangs from it. */
  tree(node) {
    const hops = (node.relations ?? []).map((hop) => `${this.relation(hop)} ${this.tree(hop.target ?? {})}`.trim());
    return [this.node(node), hops.length && `(${hops.join("; ")})`].filter(Boolean).join(" ");
  }
}

export function relationName({ iri, label, inverse }) {
  return inverse && iri !== SAME_AS ? `${label} (incoming)` : label;
}
