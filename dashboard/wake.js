// Asks for one more run of the page after a delay, but not while the visitor is doing something:
// the run that answers them must not be cut short.

const QUIET_MS = 700;
// A request that brings no run is made again, ever less often, or the page would wait for good.
const RETRY_MS = 10_000;

export default function ({ data, setTriggerValue }) {
  if (!window.pyplaceInput) {
    const input = (window.pyplaceInput = { at: -Infinity, held: false });
    for (const kind of ["pointerdown", "pointerup", "pointercancel", "keydown", "change"]) {
      const note = () => Object.assign(input, { at: performance.now(), held: kind === "pointerdown" });
      addEventListener(kind, note, true);
    }
  }
  const input = window.pyplaceInput;
  let tries = 0;
  const wake = () => {
    // A release is never reported after a context menu, so a press counts for a while only.
    const quietMs = input.held ? 10 * QUIET_MS : QUIET_MS;
    if (performance.now() - input.at < quietMs) input.timer = setTimeout(wake, 100);
    else {
      setTriggerValue("wake", data.nonce);
      input.timer = setTimeout(wake, RETRY_MS * 2 ** tries++);
    }
  };
  clearTimeout(input.timer);
  input.timer = setTimeout(wake, data.delayMs);
  return () => clearTimeout(input.timer);
}
