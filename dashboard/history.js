// Undo and Redo by keyboard, and by the browser's Back and Forward.

export default function (component) {
  const isFirst = !window.pyplaceHistory;
  window.pyplaceHistory = mailbox(component);
  if (!isFirst) return;
  const send = (letter) => window.pyplaceHistory.send(letter);

  // Text that is being typed keeps its own undo, until it is entered.
  let typedIn = null;
  const field = (event) => event.composedPath()[0];
  addEventListener("input", (e) => (typedIn = e.inputType ? field(e) : null), true);
  addEventListener("focusout", () => (typedIn = null), true);
  addEventListener("keydown", (e) => e.key === "Enter" && (typedIn = null), true);

  addEventListener("keydown", (event) => {
    const letter = event.key?.toLowerCase();
    const isOurs = (event.ctrlKey || event.metaKey) && !event.altKey && ["z", "y"].includes(letter);
    if (!isOurs || event.defaultPrevented || field(event) === typedIn) return;
    event.preventDefault();
    send({ go: letter === "y" || event.shiftKey ? "redo" : "undo" });
  });
  addEventListener("popstate", () => send({ address: location.search }));

  // Back may have been pressed while this script was still loading.
  const query = new URLSearchParams(location.search);
  const differs = ([key, value]) => query.get(key) !== value;
  if (query.size && Object.entries(component.data.address).some(differs)) {
    send({ address: location.search });
  }
}
