// Takes files, chosen here or dropped anywhere on the page, and sends them piece by piece.
// The queue outlives the box, so no redrawing of the page can lose an upload.

const PIECE_BYTES = 2 ** 21;
const PROMPT = "Drop any file here, or browse";

const base64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });

// A file that is too large, or cannot be read, is only named, so that the server can say so.
function* pieces(files, mostBytes) {
  for (const [index, file] of files.entries()) {
    const size = file.size > mostBytes ? 0 : file.size;
    for (let at = 0; at === 0 || at < size; at += PIECE_BYTES) {
      const isLast = index === files.length - 1 && at + PIECE_BYTES >= size;
      const blob = file.slice(at, Math.min(at + PIECE_BYTES, size));
      yield { blob, letter: { name: file.name, size: file.size, index, at, isLast } };
    }
  }
}

async function sendNext(drop) {
  if (drop.isEncoding || drop.box.letters.length) return;
  const piece = drop.queue.shift();
  const { name, at, size, isLast } = piece?.letter ?? {};
  const share = Math.round((100 * at) / (size || 1));
  drop.status = piece && (isLast ? `Reading ${name}…` : `Sending ${name}, ${share}%`);
  drop.draw();
  if (piece) {
    drop.isEncoding = true;
    const bytes = await base64(piece.blob).catch(() => "");
    drop.isEncoding = false;
    drop.box.send({ ...piece.letter, bytes });
  } else if (drop.holdsBytes) drop.box.post(); // Or the last piece would go with every later run.
  drop.holdsBytes = Boolean(piece);
}

function take(drop, files) {
  drop.queue.push(...pieces([...files], drop.mostBytes));
  sendNext(drop);
}

function listenForDrops(drop) {
  const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");
  for (const kind of ["dragover", "dragleave", "drop"]) {
    addEventListener(kind, (event) => {
      if (!holdsFiles(event)) return;
      event.preventDefault();
      document.body.classList.toggle("dragging-files", kind === "dragover");
      if (kind === "drop") take(drop, event.dataTransfer.files);
    });
  }
}

export default function (component) {
  const { data, parentElement } = component;
  if (!window.pyplaceDrop) listenForDrops((window.pyplaceDrop = { queue: [] }));
  const drop = Object.assign(window.pyplaceDrop, { box: mailbox(component) });
  drop.mostBytes = data.mostBytes;

  let label = parentElement.querySelector(".drop-box");
  if (!label) {
    label = Object.assign(document.createElement("label"), { className: "drop-box" });
    label.innerHTML = '<input type="file" multiple><b role="status"></b><small></small>';
    label.firstChild.onchange = ({ target }) => {
      take(drop, target.files);
      target.value = ""; // so that the same file can be chosen again
    };
    parentElement.append(label);
  }
  label.lastChild.textContent = data.hint;
  drop.draw = () => {
    label.querySelector("b").textContent = drop.status ?? PROMPT;
    label.ariaBusy = Boolean(drop.status);
  };
  drop.draw();
  sendNext(drop);
}
