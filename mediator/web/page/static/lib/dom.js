// Builds elements. A string child is always a text node, so data never becomes markup.
const SVG = "http://www.w3.org/2000/svg";

/** `h("a.card.wide", {href, onclick}, ...children)`; the attributes may be left out, and so may falsy children. */
export function h(spec, ...rest) {
  return build((tag) => document.createElement(tag), spec, rest);
}

export function svg(spec, ...rest) {
  return build((tag) => document.createElementNS(SVG, tag), spec, rest);
}

export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

function build(create, spec, rest) {
  const [tag, ...classes] = spec.split(".");
  const element = create(tag);
  element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "class") element.classList.add(...value.split(" "));
    // The policy forbids style attributes, but not the object model.
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

/** An element that `draw(width)` fills, and fills again when its width changes. */
export function responsive(spec, draw) {
  const element = h(spec);
  let drawn = 0;
  const observer = new ResizeObserver(() => {
    if (!element.isConnected) return observer.disconnect();
    if (element.clientWidth === drawn) return;
    drawn = element.clientWidth;
    // Drawing changes the height, which must not be reported within the same frame.
    observer.unobserve(element);
    fill(element, draw(drawn));
    requestAnimationFrame(() => observer.observe(element));
  });
  observer.observe(element);
  return element;
}
