// The user's own rows: all of them, a cluster's, or those that a search finds.

import { get } from "../api.js";
import { fill, h, keepingFocus, reveal, searchBox } from "../dom.js";
import { capital, count, percent, shorten, whole } from "../format.js";
import { problemSlot } from "../notices.js";
import { swatch } from "./colours.js";

export const PAGE_SIZE = 50;
const MOST_COLUMNS = 60;
const LONGEST_CELL = 600;
const LONG_CELL = 40;
const NUMBER = /^[-+]?[\d.,]+(e[-+]?\d+)?%?$/i;

/** `first` is the first page of all rows. A search is always of all rows, and ends the selection. */
export function rowsPanel(state, first) {
  const { slot, attempt } = problemSlot();
  const title = `${capital(state.unit)}s`;
  const search = searchBox(`Find a ${state.unit}`, onSearch);
  const [filter, status] = [h("span", { class: "slot" }), h("small", { role: "status" })];
  const [head, body] = [h("thead"), h("tbody", { onclick, onkeydown })];
  const more = h("button", { onclick: () => attempt(loadMore) }, "Show more");
  const scroller = h("div", { class: "scroller" }, h("table", { "aria-label": title }, head, body), more);
  // Beside ids, and above all ids that are numbers, a count of the rows would be taken for one.
  const isNumbered = !state.cut.result.row_ids;
  // `items` are the rows listed so far, and `extra` the selected one, if it is not among them.
  let { items, total, next_cursor: cursor } = first;
  let extra = null, listed = { cluster: null, q: null }, request = new AbortController();

  const ask = (query) => get(state.address("rows", query), AbortSignal.any([state.signal, request.signal]));
  const lineOf = (row) => body.querySelector(`[data-row="${row}"]`);

  async function load() {
    request.abort();
    const own = (request = new AbortController()), before = listed;
    listed = { cluster: state.cluster, q: search.value.trim() || null };
    state.remember({ q: listed.q });
    [extra, cursor] = [null, null];
    scroller.ariaBusy = "true";
    try {
      const page = await ask({ ...listed, limit: PAGE_SIZE });
      if (own !== request) return;
      ({ items, total, next_cursor: cursor } = page);
    } finally {
      if (own === request) scroller.ariaBusy = "false";
    }
    if (listed.cluster !== before.cluster || listed.q !== before.q) scroller.scrollTop = 0;
    draw();
    tellFound();
  }

  async function loadMore() {
    if (!cursor) return;
    const from = cursor;
    const page = await ask({ ...listed, cursor, limit: PAGE_SIZE });
    if (cursor !== from) return;
    [items, cursor] = [[...items, ...page.items], page.next_cursor];
    if (page.items.some(({ row }) => row === extra?.row)) dropExtra();
    body.append(...page.items.map(line));
    if (document.activeElement === more) lineOf(page.items[0].row).focus();
    drawStatus();
    markSelected();
    if (listed.q) tellFound();
  }

  function dropExtra() {
    lineOf(extra.row).remove();
    extra = null;
  }

  function tellFound() {
    state.select({ found: listed.q && new Set(items.map(({ row }) => row)) });
  }

  function onSearch() {
    if ((search.value.trim() || null) === listed.q) return;
    const wasInCluster = state.cluster !== null;
    state.select({ cluster: null, row: null, picked: null });
    if (!wasInCluster) attempt(load);
  }

  async function followSelection() {
    if (state.cluster !== listed.cluster) {
      // A click on a card asks for its rows, not for those that an earlier search found in it.
      if (state.cluster !== null) search.value = "";
      return load();
    }
    const { row } = state;
    if (scroller.ariaBusy === "true") return;
    if (extra && extra.row !== row) dropExtra();
    if (row !== null && !lineOf(row)) {
      const [item] = (await ask({ row })).items;
      if (state.row !== row || lineOf(row)) return;
      body.prepend(line((extra = item)));
    }
    markSelected();
  }

  function markSelected() {
    const before = body.querySelector("[aria-current]"), now = lineOf(state.row);
    for (const each of body.children) {
      each.ariaCurrent = each === now ? "true" : null;
      each.classList.toggle("picked", Boolean(state.picked?.has(Number(each.dataset.row))));
      each.tabIndex = each === (now ?? body.firstChild) ? 0 : -1;
    }
    if (now && now !== before) reveal(now, scroller, head.offsetHeight);
  }

  function draw() {
    const heading = (text, kind) => h("th", { scope: "col", class: kind }, text);
    fill(head, h("tr", {}, isNumbered && heading("#", "number narrow"), heading("Cluster", "narrow"), heading("Confidence", "number narrow"),
      names.map((name, index) => heading(name, kinds[index] === "number" && "number"))));
    keepingFocus(body, () => fill(body, extra && line(extra), items.map(line)));
    drawStatus();
    markSelected();
  }

  function drawStatus() {
    const cluster = state.cut.clusters.get(listed.cluster);
    fill(filter, cluster && h("button", { class: "chip", title: `Show all ${state.unit}s`, "aria-label": `Leave ${cluster.name}: show all ${state.unit}s`, onclick: leaveCluster },
      swatch(cluster.colour), h("span", {}, cluster.name), "×"));
    const notes = [
      `${count(total, state.unit)}${listed.q ? " found" : ""}`,
      cluster?.label >= 0 && (state.kind === "graph" ? "best connected first" : "most typical first"),
      listed.q && cursor && `the first ${whole(items.length)} are lit on the map`,
      first.columns.length > MOST_COLUMNS && `${MOST_COLUMNS} of ${whole(first.columns.length)} columns shown`,
    ];
    status.textContent = notes.filter(Boolean).join(", ");
    more.hidden = !cursor;
  }

  function leaveCluster() {
    search.focus({ preventScroll: true });
    state.select({ cluster: null });
  }

  function line({ row, cells }) {
    const { name, colour } = state.clusterOf(row);
    return h("tr", { "data-row": row, "data-key": row, tabindex: -1 },
      isNumbered && h("th", { scope: "row", class: "number" }, whole(row + 1)),
      h("td", { class: "cluster", title: name }, swatch(colour), name),
      h("td", { class: "number sure" }, state.examples.has(row) ? h("span", { class: "tag" }, "example") : percent(state.cut.result.confidence[row])),
      names.map((column, index) => cell(column, String(cells[index] ?? ""), kinds[index], listed.q)));
  }

  function choose(target, { shiftKey }) {
    const row = Number(target.dataset.row);
    if (shiftKey && state.takesExamples) state.togglePick(row);
    else state.select({ row, picked: null });
  }

  function onclick(event) {
    const target = event.target.closest("tr");
    if (target) choose(target, event);
  }

  function onkeydown(event) {
    const { target, key } = event;
    const next = { ArrowDown: target.nextSibling, ArrowUp: target.previousSibling, Enter: target, " ": target }[key];
    if (next === undefined) return;
    event.preventDefault();
    if (!next) return;
    next.focus({ preventScroll: true });
    reveal(next, scroller, head.offsetHeight);
    choose(next, event);
  }

  const names = first.columns.slice(0, MOST_COLUMNS);
  const kinds = names.map((_, index) => kindOf(first.items.map(({ cells }) => cells[index]).filter(Boolean)));
  const nearEnd = new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && attempt(loadMore), { root: scroller });
  nearEnd.observe(more);
  state.signal.addEventListener("abort", () => nearEnd.disconnect());
  state.on(["cut"], () => attempt(load));
  state.on(["selection"], () => attempt(followSelection));
  state.on(["names"], () => scroller.ariaBusy === "true" || draw());
  draw();
  search.value = state.cluster === null ? state.recall("q") : "";
  if (search.value || state.cluster !== null || state.row !== null) attempt(load);
  return h("section", { class: `panel rows${kinds.includes("prose") ? " with-prose" : ""}`, "aria-label": title },
    h("div", { class: "toolbar" }, search, filter, status), slot, scroller);
}

/** "number", "prose" or null, by some of a column's cells. */
function kindOf(texts) {
  if (texts.every((text) => NUMBER.test(text))) return "number";
  return texts.some((text) => text.length > LONG_CELL && text.includes(" ")) ? "prose" : null;
}

/** A long text is cut so that what was searched for stays in it. */
function cell(column, full, kind, query) {
  const at = query ? full.toLowerCase().indexOf(query.toLowerCase()) : -1;
  const properties = { class: kind ?? (full.length > LONG_CELL && "prose"), "data-column": column };
  if (at < 0) return h("td", properties, h("div", {}, shorten(full, LONGEST_CELL)));
  const from = at > 2 * LONG_CELL ? at - LONG_CELL : 0, end = at + query.length;
  return h("td", properties,
    h("div", {}, from > 0 && "…", full.slice(from, at), h("mark", {}, full.slice(at, end)), shorten(full.slice(end), LONGEST_CELL)));
}
