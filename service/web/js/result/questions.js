// The rows whose names would teach the most, one at a time. Answers go off in the background, and
// the next questions are already here, so the reader never waits.

import { get, ifAny } from "../api.js";
import { checkbox, fill, h, isShortcut, keepingFocus } from "../dom.js";
import { count, shorten } from "../format.js";
import { problemSlot } from "../notices.js";
import { OUTLIER } from "./cut.js";
import { nameForm } from "./naming.js";

const N_AHEAD = 12;
const MOST_ASKED = 100;
const MOST_KEYS = 9;
const MOST_CELLS = 30;
const LONGEST_CELL = 600;

/** `columns` are those of the rows. `onToggle` hears when the questions begin and end. */
export function questionPanel(state, editor, columns, onToggle) {
  const { slot, attempt } = problemSlot();
  const subject = h("div", { class: "subject", "aria-live": "polite" });
  const choices = h("ul", { class: "choices", "aria-label": "Answers" });
  const form = nameForm(editor, "A new name (N)", answer);
  const tally = h("small", {});
  const onlyMine = checkbox("Only my names", { onchange: ({ target }) => editor.allowNewClusters(!target.checked) });
  onlyMine.title = `Every ${state.unit} gets one of your names, and there are no other clusters`;
  const skip = h("button", { onclick: () => next() }, "Skip ", h("kbd", {}, "S"));
  const element = h("section", { class: "panel inspector question", "aria-label": "Question", tabindex: -1, hidden: true },
    h("header", {}, h("h3", {}, `Where does this ${state.unit} belong?`), h("button", { class: "quiet", onclick: close }, "Done")),
    slot, subject, choices, h("div", { class: "row" }, form, skip), h("div", { class: "row apart" }, tally, onlyMine));
  /** The rows that were asked about, and the names in the order of their keys. */
  const [seen, names] = [new Set(), new Set()];
  let question = null, ahead = [], keys = new Map(), isExhausted = false, isLookingAhead = false;

  async function load() {
    const { cut } = state;
    const skipped = [...seen].filter((row) => !state.examples.has(row)).length;
    const { items } = await get(state.address("questions", { limit: Math.min(MOST_ASKED, N_AHEAD + skipped) }), state.signal);
    const fresh = items.filter(({ row }) => !seen.has(row)).slice(0, N_AHEAD);
    if (!question) await addLikeliest(fresh[0]);
    if (cut !== state.cut) return;
    ahead = fresh.filter(({ row }) => !seen.has(row));
    isExhausted = !fresh.length;
    if (element.hidden) return;
    if (question) lookAhead();
    else next();
  }

  /** One request at a time, or the edits would have to wait behind them. */
  async function lookAhead() {
    if (isLookingAhead) return;
    isLookingAhead = true;
    await attempt(() => addLikeliest(ahead[0]));
    isLookingAhead = false;
  }

  /** With more names than keys, the keys go to the likeliest. */
  async function addLikeliest(item) {
    if (!item || editor.givenNames.length <= MOST_KEYS) return;
    const { clusters } = state.cut;
    const membership = await ifAny(get(state.address("membership", { row: item.row, top: MOST_KEYS }), state.signal));
    item.likeliest = membership?.labels[0].map((label) => clusters.get(label)?.name);
  }

  function next() {
    question = ahead.shift() ?? null;
    if (question) {
      seen.add(question.row);
      state.select({ row: question.row, cluster: null, picked: null });
      lookAhead();
    } else if (!isExhausted) attempt(load);
    draw();
    element.focus({ preventScroll: true });
    element.scrollTop = 0;
  }

  function answer(name) {
    if (!question) return;
    editor.name([question.row], name);
    next();
  }

  /** Made once for a question, so that no key changes its meaning under the reader's finger. */
  function assignKeys({ row, likeliest = [] }) {
    const given = new Set(editor.givenNames);
    for (const name of given) names.add(name);
    const offered = [...new Set([...likeliest, ...names])].filter((name) => given.has(name)).slice(0, MOST_KEYS);
    const own = state.clusterOf(row);
    const keys = new Map(offered.map((name, index) => [String(index + 1), name]));
    return own.label === OUTLIER || offered.includes(own.name) ? keys : keys.set("0", own.name);
  }

  function draw() {
    keys = question ? assignKeys(question) : new Map();
    fill(subject, question ? cellsOf(question) : h("p", { class: "muted" }, isExhausted ? "There are no more questions." : "Finding a question…"));
    keepingFocus(choices, () => fill(choices, [...keys].map(([key, name]) =>
      h("li", {}, h("button", { "aria-keyshortcuts": key, onclick: () => answer(name) }, h("kbd", {}, key), name)))));
    form.hidden = skip.hidden = !question;
    drawTally();
  }

  function drawTally() {
    tally.textContent = `${count(state.examples.size, state.unit)} named`;
    onlyMine.hidden = !state.examples.size;
    if (!editor.nPending) onlyMine.control.checked = state.job.options.new_clusters === false;
  }

  function cellsOf({ cells }) {
    const shown = columns.slice(0, MOST_CELLS).map((name, index) => [name, shorten(cells[index] ?? "", LONGEST_CELL)]);
    const used = new Set(state.cut.result.columns_used.map(({ name }) => name));
    const isText = ([name]) => state.kind === "text" && (used.has(name) || columns.length === 1);
    return [
      shown.filter(isText).map(([, text]) => h("blockquote", {}, text)),
      h("dl", { class: "figures" }, shown.filter((cell) => cell[1] && !isText(cell)).map(([name, text]) => h("div", {}, h("dt", {}, name), h("dd", {}, text)))),
    ];
  }

  function press(event) {
    if (element.hidden) return;
    if (event.key === "Escape" && event.target === form.input) return element.focus({ preventScroll: true });
    if (!isShortcut(event) || event.repeat) return;
    const key = event.key.toLowerCase();
    if (keys.has(key)) answer(keys.get(key));
    else if (key === "n") form.input.focus();
    else if (key === "s") next();
    else if (key === "escape") close();
    else return;
    event.preventDefault();
  }

  function open() {
    element.hidden = false;
    onToggle();
    [ahead, isExhausted] = [[], false];
    if (question) seen.delete(question.row);
    next();
  }

  function close() {
    element.hidden = true;
    state.select({ row: null });
    onToggle();
  }

  document.addEventListener("keydown", press, { signal: state.signal });
  state.on(["cut"], () => element.hidden || attempt(load));
  state.on(["job", "work"], drawTally);
  return { element, open };
}
