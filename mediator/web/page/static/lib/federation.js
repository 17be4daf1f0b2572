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

export const THING = "http://www.w3.org/2002/07/owl#Thing";
export const SAME_AS = "http://www.w3.org/2002/07/owl#sameAs";
