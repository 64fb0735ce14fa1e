// The controls above the cards: parents, questions and undo.

import { checkbox, h } from "../dom.js";
import { count } from "../format.js";
import { FEWEST_TO_GROUP } from "./state.js";

/** `ask` begins the questions, and is null if the rows cannot be shown. */
export function steeringBar(state, editor, { ask, attempt }) {
  const status = h("small", { role: "status" });
  const isGrouped = checkbox("Group under parents", { onchange: ({ target }) => group(target.checked ? "auto" : 0) });
  const nParents = h("input", { type: "number", min: 1, "aria-label": "Number of parents", onchange: regroup });
  const grouping = h("div", { class: "row grouping" }, isGrouped, nParents);
  const questions = h("button", { onclick: ask, title: "Name a few rows, and the clusters follow" }, "Answer questions");
  const undo = h("button", { onclick: () => state.job.parent_id && editor.undo() }, "Undo");

  async function group(wish) {
    await attempt(() => state.groupBy(wish));
    drawGrouping();
  }

  function regroup() {
    if (nParents.reportValidity()) group(nParents.valueAsNumber || "auto");
  }

  function drawGrouping() {
    const { tree, cut } = state;
    grouping.hidden = state.isOld || state.kind === "image" || cut.n < FEWEST_TO_GROUP;
    isGrouped.control.checked = Boolean(tree);
    Object.assign(nParents, { hidden: !tree, value: tree?.length ?? "", max: cut.n - 1 });
  }

  function draw() {
    const outcome = editor.nMoved === null ? "" : `${editor.nMoved ? count(editor.nMoved, state.unit) : `No ${state.unit}`} moved`;
    status.textContent = editor.nPending ? "Applying your edit…" : outcome;
    status.classList.toggle("done", !editor.nPending);
    questions.hidden = !ask || !state.takesExamples;
    // Once it has been there it stays, or the focus would be lost with the last undo.
    undo.hidden &&= !state.job.parent_id;
    undo.ariaDisabled = String(!state.job.parent_id);
  }

  undo.hidden = true;
  state.on(["cut"], drawGrouping);
  state.on(["job", "work"], draw);
  drawGrouping();
  draw();
  return h("div", { class: "toolbar steering" }, status, grouping, questions, undo);
}
