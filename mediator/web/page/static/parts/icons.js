// Line icons on a 24-unit grid.
import { svg } from "../lib/dom.js";

const CIRCLE = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";
const PATHS = {
  search: "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.5 15.5 20 20",
  theme: "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
  left: "m14 6-6 6 6 6",
  right: "m10 6 6 6-6 6",
  arrow: "M5 12h14m-5-5 5 5-5 5",
  close: "m7 7 10 10M17 7 7 17",
  exclude: `${CIRCLE}M8 12h8`,
  download: "M12 4v11m-4.5-4.5L12 15l4.5-4.5M5 19.5h14",
  code: "m8.5 7-5 5 5 5m7-10 5 5-5 5",
  filter: "M4 7h16M7 12h10m-7 5h4",
  play: "M8 5.5v13l10.5-6.5z",
  warning: "M12 4 3 19.5h18zM12 10v4.5m0 2.5v.01",
  info: `${CIRCLE}M12 11v5.5m0-8.5v-.01`,
  lock: "M6 11h12v9H6zm2.5 0V8a3.5 3.5 0 0 1 7 0v3",
  external: "M10 6H5v13h13v-5M14 4h6v6m0-6-9 9",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  join: "m9.5 14.5 5-5M11 7l1.5-1.5a4.2 4.2 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 0 1-6-6L7 11",
};

export function icon(name) {
  return svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
