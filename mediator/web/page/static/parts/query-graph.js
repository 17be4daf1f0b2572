// Draws an interpretation as a tree that grows from its target: across if it fits, else down.
import { h, responsive, svg } from "../lib/dom.js";
import { colourOf } from "../lib/federation.js";
import { capitalized, clipped, listed, textWidth } from "../lib/words.js";

const PADDING = 12;
const LINE = 18;
const MARGIN = 6;
const SIBLING_GAP = 14;
const MOST_TEXT = 200;
const MOST_LABEL = 130;
const SMALLEST_SCALE = 0.8;
const PORT_GAP = 14;

export function queryGraph(graph) {
  const sample = (kind) => svg("svg.sample", { viewBox: "0 0 24 8" }, svg(`path.edge${kind}`, { d: "M0 4h24" }));
  return h(
    "figure.query-graph",
    responsive("div.drawing", (width) => {
      const across = layOut(graph, true);
      return draw(graph, across.width * SMALLEST_SCALE <= width ? across : layOut(graph, false), width);
    }),
    h(
      "figcaption",
      h("span", h("span.sample-target"), "what is asked for"),
      graph.edges.some((edge) => edge.external) && h("span", sample(".external"), "join across endpoints"),
      graph.branches > 1 && h("span", `the first of ${graph.branches} united branches`),
    ),
  );
}

function measure(node) {
  const title = clipped(capitalized(node.label), MOST_TEXT, 14, 600);
  const lines = node.constraints.map((text) => clipped(text, MOST_TEXT, 12.5));
  const source = clipped(node.endpoint, MOST_TEXT, 11.5, 600);
  const widths = [textWidth(title, 14, 600), textWidth(source, 11.5, 600), ...lines.map((t) => textWidth(t, 12.5))];
  const [width, height] = [Math.max(64, ...widths) + 2 * PADDING, (2 + lines.length) * LINE + 16];
  return { node, title, lines, source, width, height, children: [] };
}

/** Each level is a column (or row); a parent is centred on its children. */
function layOut({ nodes, edges }, across) {
  const boxes = new Map(nodes.map((node) => [node.id, measure(node)]));
  const [along, beside] = across ? ["width", "height"] : ["height", "width"];
  const levels = [];
  const grow = (box, depth) => {
    box.depth = depth;
    (levels[depth] ??= []).push(box);
    for (const edge of edges.filter((edge) => [edge.source, edge.target].includes(box.node.id))) {
      const child = boxes.get(edge.source === box.node.id ? edge.target : edge.source);
      if (child.depth !== undefined) continue;
      child.label = textWidth(edgeLabel(edge), 12);
      box.children.push(grow(child, depth + 1));
    }
    box.band = Math.max(box[beside], across ? 0 : (box.label ?? 0) + 16, bandOf(box.children));
    return box;
  };
  const roots = [];
  for (const box of [...boxes.values()].sort((a, b) => b.node.target - a.node.target)) {
    if (box.depth === undefined) roots.push(grow(box, 0));
  }

  let reach = MARGIN;
  for (const [depth, level] of levels.entries()) {
    if (depth) reach += across ? Math.max(...level.map((box) => box.label ?? 0)) + 56 : 58;
    const size = Math.max(...level.map((box) => box[along]));
    for (const box of level) box[across ? "x" : "y"] = reach + box[along] / 2;
    reach += size;
  }
  const spread = (siblings, centre) => {
    let start = centre - bandOf(siblings) / 2;
    for (const box of siblings) {
      spread(box.children, (box[across ? "y" : "x"] = start + box.band / 2));
      start += box.band + SIBLING_GAP;
    }
  };
  spread(roots, MARGIN + bandOf(roots) / 2);
  return { boxes, across, [along]: reach + MARGIN, [beside]: bandOf(roots) + 2 * MARGIN };
}

function bandOf(siblings) {
  return siblings.reduce((sum, box) => sum + box.band + SIBLING_GAP, -SIBLING_GAP);
}

function edgeLabel(edge) {
  return clipped(edge.label, MOST_LABEL, 12);
}

function draw(graph, { boxes, across, width, height }, room) {
  const scale = Math.max(Math.min(room / width, 1), SMALLEST_SCALE);
  const edges = graph.edges.map((edge) => drawEdge(edge, boxes.get(edge.source), boxes.get(edge.target), across));
  const size = {
    width: Math.floor(width * scale),
    height: Math.floor(height * scale),
    viewBox: `0 0 ${width} ${height}`,
  };
  return svg(
    "svg",
    { ...size, role: "img", "aria-label": inWords(graph, boxes) },
    edges,
    [...boxes.values()].map(drawNode),
  );
}

function drawNode({ node, title, lines, source, x, y, width, height }) {
  const text = (kind, row, content) => svg(`text.${kind}`, { x: PADDING, y: 20 + row * LINE }, content);
  return svg(
    `g.node${node.target ? ".target" : ""}`,
    { class: colourOf(node.endpoint), transform: `translate(${x - width / 2} ${y - height / 2})` },
    svg("title", [node.class, ...node.constraints].join("\n")),
    svg("rect", { width, height, rx: 9 }),
    text("node-source", 0, source),
    text("node-title", 1, title),
    lines.map((line, row) => text("node-constraint", 2 + row, line)),
  );
}

function drawEdge(edge, source, target, across) {
  const forward = source.depth <= target.depth;
  const [parent, child] = forward ? [source, target] : [target, source];
  // Each child has its own port on the parent, so that an arrowhead there belongs to one edge.
  const siblings = parent.children.length;
  const port =
    (parent.children.indexOf(child) - (siblings - 1) / 2) * Math.min(PORT_GAP, parent.height / (siblings + 1));
  const from = across
    ? [parent.x + parent.width / 2, parent.y + port]
    : [parent.x + port, parent.y + parent.height / 2];
  const to = across ? [child.x - child.width / 2, child.y] : [child.x, child.y - child.height / 2];
  // The bend lies by the parent, so that the label sits on a straight stretch by the child.
  const curve = across
    ? `M${from}h6C${from[0] + 20},${from[1]} ${from[0] + 10},${to[1]} ${from[0] + 26},${to[1]}L${to}`
    : `M${from}v4C${from[0]},${from[1] + 18} ${to[0]},${from[1] + 8} ${to[0]},${from[1] + 24}L${to}`;
  const label = edgeLabel(edge);
  const place = across ? { x: (from[0] + to[0]) / 2 + 4, y: to[1] - 8 } : { x: to[0], y: to[1] - 22 };
  const turn = (across ? 0 : 90) + (forward ? 0 : 180);
  const kind = { class: edge.external && "external" };
  return svg(
    "g",
    svg("title", edge.label),
    svg("path.edge", { ...kind, d: curve }),
    svg("path.arrowhead", {
      ...kind,
      d: "M0 0l-7-4v8z",
      transform: `translate(${forward ? to : from}) rotate(${turn})`,
    }),
    svg("text.edge-label", { ...kind, ...place }, label),
  );
}

function inWords({ nodes, edges }, boxes) {
  const name = (id) => boxes.get(id).node.label;
  return [
    "Query graph",
    ...nodes.map((n) => `${n.label} in ${n.endpoint}${n.constraints.length ? `, with ${listed(n.constraints)}` : ""}`),
    ...edges.map((e) => `${name(e.source)}, ${e.label}, ${name(e.target)}${e.external ? ", across endpoints" : ""}`),
  ].join(". ");
}
