// The federated schema, which gives every view its prefixes and the colours of the endpoints.
import { get } from "./api.js";

const COLOURS = 8;
export let schema = null;

export async function loadFederation({ fresh = false } = {}) {
  if (fresh || !schema) schema = await get("schema");
}

/** The class that sets `--endpoint` to this endpoint's colour. */
export function colourOf(name) {
  const position = schema.endpoints.findIndex((endpoint) => endpoint.name === name);
  return position < 0 ? "colour-none" : `colour-${position % COLOURS}`;
}

export function shorten(iri) {
  for (const [prefix, namespace] of Object.entries(schema.prefixes)) {
    const local = iri.slice(namespace.length);
    if (iri.startsWith(namespace) && /^[\w-]+$/.test(local)) return `${prefix}:${local}`;
  }
  return iri;
}

/** The labels of the classes that a relation leads to from any of `classes`, those of the most links first. */
export function classesBeyond({ iri, inverse }, classes) {
  const stored = schema.endpoints.flatMap(({ relations }) => relations).filter(({ path }) => `${path}` === iri);
  const joins = [...schema.instance_matches, ...schema.linksets].filter(
    (join) => (join.relation ?? join.predicate) === iri,
  );
  const pairs = [
    ...joins.map(({ from, to }) => [from.class, to.class]),
    ...stored.sort((a, b) => b.count - a.count).map((relation) => [relation.class, relation.target]),
  ];
  const ends = pairs
    .map((pair) => (inverse ? pair.reverse() : pair))
    .filter(([near, far]) => classes.has(near) && far !== THING);
  const labels = new Map(ends.length ? schema.endpoints.flatMap((e) => e.classes.map((c) => [c.iri, c.label])) : []);
  return [...new Set(ends.map(([, far]) => labels.get(far)).filter(Boolean))];
}

export const THING = "http://www.w3.org/2002/07/owl#Thing";
export const SAME_AS = "http://www.w3.org/2002/07/owl#sameAs";
