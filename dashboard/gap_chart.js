// Streamlit's own HTML element strips SVG. The markup holds no user's text.

export default function ({ data, parentElement }) {
  const holder = parentElement.querySelector(".gap-chart") ?? document.createElement("div");
  parentElement.append(Object.assign(holder, { className: "gap-chart", innerHTML: data.markup }));
}
