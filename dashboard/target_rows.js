// The listed targets: for each probability and coordinate, a field to type in and a slider.

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function cell(table, index, column, heading) {
  const label = `${heading} of target ${index + 1}`;
  const field = make("input", { type: "text", ariaLabel: label, autocomplete: "off" });
  const slider = make("input", { type: "range", ariaLabel: `${label}, slider` });
  const holder = make("div", { className: "cell" });
  const send = (change) => table.box.send({ index, column, ...change });
  // Retyping the value that is there counts too, since it holds a probability in place.
  const enter = () => {
    if (holder.isBusy) send({ typed: field.value });
    holder.isBusy = false;
  };
  field.oninput = () => (holder.isBusy = true);
  field.onfocus = () => field.select();
  field.onblur = enter;
  field.onkeydown = (event) => event.key === "Enter" && enter();
  slider.oninput = () => {
    holder.isBusy = true;
    field.value = slider.value;
  };
  slider.onchange = () => {
    holder.isBusy = false;
    send({ slid: slider.valueAsNumber });
  };
  holder.append(field, slider);
  return holder;
}

function row(table, index, columns) {
  const remove = make("button", { textContent: "×", title: "Remove this target" });
  remove.ariaLabel = `Remove target ${index + 1}`;
  remove.onclick = () => table.box.send({ index, column: "remove" });
  const line = make("div", { className: "row" });
  const cells = columns.map(({ key, heading }) => cell(table, index, key, heading));
  line.append(make("span", { className: "target-name" }), ...cells, remove);
  return line;
}

function fill(line, target, columns, isAlone) {
  line.firstChild.textContent = line.firstChild.title = target.name;
  line.lastChild.disabled = isAlone;
  for (const [at, holder] of line.querySelectorAll(".cell").entries()) {
    if (holder.isBusy) continue;
    const [field, slider] = holder.children;
    const { min, max, step } = columns[at];
    const isSelected = field.matches(":focus") && field.selectionEnd > field.selectionStart;
    field.value = target.values[at];
    if (isSelected) field.select();
    Object.assign(slider, { min, max, step, value: target.values[at] });
    field.disabled = slider.disabled = isAlone && at === 0;
  }
}

export default function (component) {
  const { data, parentElement } = component;
  let table = parentElement.querySelector(".target-rows");
  if (!table) {
    const head = make("div", { className: "row head" });
    const headings = data.columns.map(({ heading }) => make("span", { textContent: heading }));
    head.append(make("span"), ...headings);
    table = parentElement.appendChild(make("div", { className: "target-rows" }));
    table.append(head, make("div"));
  }
  table.box = mailbox(component);
  if (table.box.letters.length) return; // These values are about to change again.
  table.classList.toggle("named", data.isNamed);
  const body = table.lastChild;
  while (body.children.length > data.targets.length) body.lastChild.remove();
  for (const [index, target] of data.targets.entries()) {
    const line = body.children[index] ?? body.appendChild(row(table, index, data.columns));
    fill(line, target, data.columns, data.targets.length === 1);
  }
}
