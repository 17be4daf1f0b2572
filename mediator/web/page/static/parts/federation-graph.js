// Draws the endpoints on an ellipse, with a line wherever two of them are joined or matched.
import { h, responsive, svg } from "../lib/dom.js";
import { colourOf } from "../lib/federation.js";
import { link } from "../lib/router.js";
import { Trail } from "../lib/trail.js";
import { counted, roughly } from "../lib/words.js";

// Beyond this many endpoints only their dots fit on the ellipse.
const MOST_NAMED = 12;

export function federationGraph(endpoints, joins, matches, health) {
  const sample = (kind) => svg("svg.sample", { viewBox: "0 0 24 8" }, svg(`path.tie${kind}`, { d: "M0 4h24" }));
  const lines = ties(joins, matches);
  const legend = [
    lines.some((line) => line.joins) && h("span", sample(".joined"), "entities are joined"),
    lines.some((line) => !line.joins) && h("span", sample(""), "matching terms, or stored links"),
  ];
  return h(
    "figure.federation-graph",
    { "aria-label": "Map of the federation" },
    responsive("div.drawing", (width) => draw(endpoints, lines, health, width)),
    lines.length > 0 && h("figcaption", legend),
  );
}

/** For each pair of endpoints, how many joins, matches and stored linksets connect them. */
function ties(joins, matches) {
  const found = new Map();
  const add = (a, b, kind) => {
    if (a === b) return;
    const ends = [a, b].sort();
    if (!found.has(`${ends}`)) found.set(`${ends}`, { ends, joins: 0, matches: 0, stored: 0 });
    found.get(`${ends}`)[kind] += 1;
  };
  for (const { from, to, stored_at: holder } of joins) {
    add(from.endpoint, to.endpoint, "joins");
    if (holder && holder !== from.endpoint && holder !== to.endpoint) {
      for (const side of [from, to]) add(holder, side.endpoint, "stored");
    }
  }
  for (const { terms } of matches) {
    const names = [...new Set(terms.map(({ endpoint }) => endpoint))];
    names.forEach((a, at) => names.slice(at + 1).forEach((b) => add(a, b, "matches")));
  }
  return [...found.values()].sort((a, b) => a.joins - b.joins);
}

function draw(endpoints, lines, health, width) {
  const count = endpoints.length;
  const isNarrow = width < 600;
  const height = count <= 2 ? 120 : Math.min((isNarrow ? 190 : 160) + 40 * count, 520);
  const [across, down] = [Math.min(width / 2 - (isNarrow ? 62 : 100), 150 + 45 * count), height / 2 - 38];
  const angles = endpoints.map((_, at) => (count === 2 ? Math.PI : -Math.PI / 2) + (2 * Math.PI * at) / count);
  // An odd number of points does not reach the bottom of the ellipse, so stretch them to fill the frame.
  const lowest = Math.max(...angles.map(Math.sin));
  const place = (angle) => [
    width / 2 + (count > 1 ? across * Math.cos(angle) : 0),
    height / 2 + (count > 2 ? down * ((2 * (Math.sin(angle) + 1)) / (lowest + 1) - 1) : 0),
  ];
  const places = new Map(endpoints.map(({ name }, at) => [name, place(angles[at])]));

  const paths = lines.map(({ ends, joins, matches }) =>
    svg(
      "path.tie",
      { class: joins > 0 && "joined", d: `M${places.get(ends[0])}L${places.get(ends[1])}` },
      svg("title", `${ends.join(" and ")}: ${counted(joins, "join")}, ${counted(matches, "match", "matches")}`),
    ),
  );
  const labels = lines
    .filter(({ joins }) => joins > 0 && count <= MOST_NAMED)
    .map(({ ends, joins }) => {
      const [[x1, y1], [x2, y2]] = ends.map((name) => places.get(name));
      // Diagonals cross at their middles, where two labels would collide.
      const share = Math.hypot((x1 + x2 - width) / 2, (y1 + y2 - height) / 2) < 20 && count > 2 ? 0.32 : 0.5;
      return h(
        "span.tie-label",
        { "--x": `${x1 + (x2 - x1) * share}px`, "--y": `${y1 + (y2 - y1) * share}px` },
        counted(joins, "join"),
      );
    });
  const nodes = endpoints.map(({ name, triples }) => {
    const [x, y] = places.get(name);
    const isDown = health[name]?.state === "down";
    const look = {
      class: `${colourOf(name)}${isDown ? " down" : ""}`,
      title: name,
      "aria-label": `Browse ${name}`,
      "--x": `${x}px`,
      "--y": `${y}px`,
    };
    const text = count <= MOST_NAMED && [
      h("strong", name),
      h("small", isDown ? "down" : `${roughly(triples)} triples`),
    ];
    return link("a.place", new Trail({ endpoints: [name] }).state, look, text);
  });
  return [svg("svg", { width, height, "aria-hidden": "true" }, paths), labels, nodes];
}
