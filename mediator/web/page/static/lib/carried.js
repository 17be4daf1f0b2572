// Carries a keyword result into browsing. In the page's URLs a node may have `search: {q, interpretation}`,
// which stands for the entities that this search gives; /browse itself gets their IRIs.
import { get } from "./api.js";
import { number } from "./words.js";

export const MOST_ROWS = 10_000;
let last = null;

/** The tree for /browse, and the reasons why it covers less than the searches in it do. */
export async function resolve({ search, ...node }, signal) {
  const gaps = [];
  if (Array.isArray(node.relations)) {
    const hops = [];
    for (const hop of node.relations) {
      const inner = hop?.target && (await resolve(hop.target, signal));
      hops.push(inner ? { ...hop, target: inner.tree } : hop);
      gaps.push(...(inner?.gaps ?? []));
    }
    node.relations = hops;
  }
  if (!search) return { tree: node, gaps };

  const key = JSON.stringify(search);
  const reply = last?.key === key ? last.reply : await get("search", { ...search, limit: MOST_ROWS }, signal);
  if (reply.complete) last = { key, reply };
  else gaps.push(...reply.warnings);
  const asTree = reply.interpretations[reply.selected]?.browse;
  if (reply.more && asTree) {
    const many = `the search has more than ${number(MOST_ROWS)} results`;
    if (hasText(asTree)) gaps.push(`${many}, so they are only approximated: here its words match any property`);
    return { tree: both(node, asTree), gaps };
  }
  if (reply.more) gaps.push(`only the first ${number(MOST_ROWS)} results of the search are carried over`);
  const terms = reply.results.bindings.map((row) => row[targetOf(reply)]);
  if (terms.some((term) => term?.type === "bnode")) gaps.push("results that are blank nodes cannot be browsed");
  const iris = terms.filter((term) => term?.type === "uri").map(({ value }) => value);
  return { tree: { ...node, iris: [...new Set(iris)] }, gaps };
}

/** The variable of a /search reply that holds the entities asked for. */
export function targetOf({ columns }) {
  return columns.find(({ kind }) => kind === "entity")?.variable;
}

function hasText({ text, relations = [] }) {
  return Boolean(text) || relations.some(({ target }) => hasText(target));
}

function both(first, second) {
  const all = (key) => [first[key] ?? [], second[key] ?? []].flat();
  return { ...second, ...first, text: all("text").join(" "), classes: all("classes"), relations: all("relations") };
}
