// Keeps the page's nodes in step with a description of them. Text enters only by textContent.

const SVG = "http://www.w3.org/2000/svg";

// The children are other descriptions, or one text. Falsy ones are left out.
export function node(tag, attributes = {}, ...children) {
  return { tag, attributes, children: children.flat().filter(Boolean) };
}

// A node is reused wherever its tag and key stay the same, so it keeps the focus and typed text.
export function sync(parent, wanted) {
  if (typeof wanted[0] === "string") {
    if (parent.textContent !== wanted[0]) parent.textContent = wanted[0];
    return;
  }
  wanted.forEach(({ tag, attributes, children }, index) => {
    let element = parent.childNodes[index];
    if (element?.localName !== tag || element.dataset.key !== attributes["data-key"]) {
      const isSvg = tag === "svg" || parent.namespaceURI === SVG;
      const fresh = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
      if (element) element.replaceWith(fresh);
      else parent.append(fresh);
      element = fresh;
    }
    setAttributes(element, attributes);
    sync(element, children);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function setAttributes(element, attributes) {
  const before = element.described ?? {};
  for (const name in before) if (attributes[name] == null) element.removeAttribute(name);
  for (const [name, value] of Object.entries(attributes))
    if (value != null && value !== before[name]) element.setAttribute(name, value);
  element.described = attributes;
}

export function classes(...names) {
  return names.filter(Boolean).join(" ");
}

export function newCanvas(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height });
}
