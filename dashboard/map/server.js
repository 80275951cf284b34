// What the map tells the server: edits, which change the work, and questions, which do not.

// A question covers this much beyond the view, so that a small pan needs no new answer.
const QUESTION_MARGIN_SHARE = 0.15;
const MOST_ZOOM_UNASKED = 1.3;
// Streamlit can lose a question when a run is cut short, so one with no answer by now is put again.
const PATIENCE_MS = 2500;

export class Server {
  pending = [];
  edits = 0;
  questions = 0;
  asked = null;

  constructor(onChange) {
    this.onChange = onChange;
  }

  // Edits stay listed until they are done, since Streamlit keeps only the last of several messages.
  edit(change) {
    this.pending = [...this.pending, { ...change, serial: ++this.edits }];
    this.sendEdits();
    this.onChange();
  }

  sendEdits() {
    this.send("edits", JSON.parse(JSON.stringify({ visit: this.visit, list: this.pending })));
  }

  hear({ visit, editsDone, answered }) {
    const isStale = ({ serial }) => visit !== this.visit || serial <= editsDone;
    if (this.pending.some(isStale)) this.pending = this.pending.filter((edit) => !isStale(edit));
    Object.assign(this, { visit, answered, edits: Math.max(this.edits, editsDone) });
  }

  get isWaiting() {
    return this.pending.length > 0 || (this.asked !== null && this.answered !== this.questions);
  }

  // One question is out at a time, so a drag is followed as fast as the server can answer.
  ask(map, send) {
    const { view, scene, held } = map;
    if (this.pending.length || (this.isWaiting && performance.now() < this.askedAt + PATIENCE_MS)) return;
    const zoom = this.asked ? Math.abs(Math.log(view.scale / this.window.scale)) : Infinity;
    const isCovered = zoom < Math.log(MOST_ZOOM_UNASKED) && this.window.contains(view.box);
    if (!isCovered && map.isMoving) return;
    if (!isCovered) this.window = view.padded(QUESTION_MARGIN_SHARE);
    const question = {
      view: scene.view,
      box: this.window.box,
      pixels: this.window.width,
      wantsError: map.wantsError,
      wantsStreets: map.wantsStreets,
      point: map.point,
      station: map.station,
      held: held?.kind === "station" ? held : null,
    };
    if (JSON.stringify(question) === this.asked && !this.isWaiting) return;
    Object.assign(this, { asked: JSON.stringify(question), askedAt: performance.now() });
    send("question", { ...question, serial: ++this.questions, edits: this.edits });
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.isWaiting && this.onChange(), 1.1 * PATIENCE_MS);
  }
}
