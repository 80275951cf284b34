// Letters to the server. Each stays in the component's state until the server has seen it, so none
// is lost when a run is cut short or the component is drawn anew.

function mailbox({ data, setStateValue }) {
  const boxes = (window.pyplaceMail ??= {});
  const box = (boxes[`${data.session} ${data.key}`] ??= { letters: [], serial: data.seen });
  box.letters = box.letters.filter((letter) => letter.serial > data.seen);
  box.post = () => setStateValue("mail", { session: data.session, letters: [...box.letters] });
  box.send = (letter) => {
    box.letters.push({ ...letter, serial: ++box.serial });
    box.post();
  };
  return box;
}

