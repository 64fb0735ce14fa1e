// What stands beside the cards: the map and the rows, or one of the sheets that explain the clusters.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { problemSlot } from "../notices.js";

/**
 * `first` is `{ title, elements }`. Each of `sheets` is `{ route, title, query, isOffered, draw }`: it is
 * loaded when it is looked at, and `draw` makes its content from the route's answer.
 */
export function makeTabs(state, first, sheets) {
  const { slot, attempt } = problemSlot();
  const content = h("div", { class: "stack" });
  const panel = h("section", { class: "panel sheet", tabindex: 0 }, slot, content);
  const button = (sheet) => h("button", { onclick: () => choose(sheet) }, sheet.title);
  const buttons = new Map([first, ...sheets].map((sheet) => [sheet, button(sheet)]));
  const bar = h("div", { class: "tabs", role: "group", "aria-label": "Show" }, [...buttons.values()]);
  let chosen = sheets.find(({ route }) => route === state.recall("show")) ?? first;
  let request = new AbortController();

  function choose(sheet) {
    if (sheet !== chosen) fill(content, h("p", { class: "muted waiting", role: "status" }, "Loading…"));
    chosen = sheet;
    draw();
  }

  function draw() {
    const offered = [first, ...sheets.filter(({ isOffered }) => isOffered(state))];
    if (!offered.includes(chosen)) chosen = first;
    for (const [sheet, each] of buttons) Object.assign(each, { hidden: !offered.includes(sheet), ariaPressed: String(sheet === chosen) });
    for (const element of first.elements) element.hidden = chosen !== first;
    bar.hidden = offered.length < 2;
    Object.assign(panel, { hidden: chosen === first, ariaLabel: chosen.title });
    state.remember({ show: chosen.route });
    request.abort();
    request = new AbortController();
    if (chosen !== first) attempt(() => load(chosen, AbortSignal.any([state.signal, request.signal])));
  }

  async function load(sheet, signal) {
    content.ariaBusy = "true";
    try {
      const answer = await get(state.address(sheet.route, sheet.query?.(state)), signal);
      if (!signal.aborted) fill(content, sheet.draw(answer, state, attempt));
    } catch (error) {
      if (!signal.aborted) fill(content);
      throw error;
    } finally {
      content.ariaBusy = String(signal.aborted);
    }
  }

  state.on(["cut", "names"], draw);
  draw();
  return { bar, panel };
}
