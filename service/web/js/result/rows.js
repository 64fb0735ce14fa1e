// The user's own rows: all of them, a cluster's, or those that a search finds.

import { get } from "../api.js";
import { fill, h, reveal } from "../dom.js";
import { capital, count, percent, shorten, whole } from "../format.js";
import { problemSlot } from "../notices.js";
import { swatch } from "./colouring.js";

export const PAGE_SIZE = 50;
const MOST_COLUMNS = 60;
const LONGEST_CELL = 600;
const LONG_CELL = 40;
const TYPING_MILLISECONDS = 200;
const NUMBER = /^[-+]?[\d.,]+(e[-+]?\d+)?%?$/i;

/** `first` is the first page of all rows. */
export function rowsPanel(state, first) {
  const { slot, attempt } = problemSlot();
  const title = `${capital(state.unit)}s`;
  const search = h("input", { type: "search", placeholder: `Find a ${state.unit}`, "aria-label": `Find a ${state.unit}`, oninput: onType });
  const [filter, status] = [h("span", { class: "slot" }), h("small", { role: "status" })];
  const [head, body] = [h("thead"), h("tbody", { onclick, onkeydown })];
  const more = h("button", { onclick: () => attempt(loadMore) }, "Show more");
  const scroller = h("div", { class: "scroller" }, h("table", { "aria-label": title }, head, body), more);
  // `items` are the rows listed so far, and `extra` the selected one, if it is not among them.
  let { items, total, next_cursor: cursor } = first;
  let extra = null, listed = { cluster: null, q: null }, request = new AbortController(), timer;

  const ask = (query) => get(state.address("rows", query), AbortSignal.any([state.signal, request.signal]));
  const lineOf = (row) => body.querySelector(`[data-row="${row}"]`);

  async function load() {
    request.abort();
    request = new AbortController();
    listed = { cluster: state.cluster, q: search.value.trim() || null };
    [extra, cursor] = [null, null];
    scroller.ariaBusy = "true";
    ({ items, total, next_cursor: cursor } = await ask({ ...listed, limit: PAGE_SIZE }));
    scroller.ariaBusy = "false";
    scroller.scrollTop = 0;
    draw();
    tellFound();
  }

  async function loadMore() {
    if (!cursor) return;
    const from = cursor;
    const page = await ask({ ...listed, cursor, limit: PAGE_SIZE });
    if (cursor !== from) return;
    [items, cursor] = [[...items, ...page.items], page.next_cursor];
    if (page.items.some(({ row }) => row === extra?.row)) lineOf(extra.row).remove();
    body.append(...page.items.map(line));
    if (document.activeElement === more) lineOf(page.items[0].row).focus();
    drawStatus();
    if (listed.q) tellFound();
  }

  function tellFound() {
    state.select({ found: listed.q && new Set(items.map(({ row }) => row)) });
  }

  async function followSelection() {
    if (state.cluster !== listed.cluster) {
      // A click on a card asks for its rows, not for those that an earlier search found in it.
      if (state.cluster !== null) search.value = "";
      return load();
    }
    const { row } = state;
    if (scroller.ariaBusy === "true") return;
    if (row !== null && !lineOf(row)) {
      const [item] = (await ask({ row })).items;
      if (state.row !== row) return;
      extra = item;
      draw();
    }
    markSelected();
  }

  function markSelected() {
    const before = body.querySelector("[aria-current]"), now = lineOf(state.row);
    for (const each of body.children) {
      each.ariaCurrent = each === now ? "true" : null;
      each.tabIndex = each === (now ?? body.firstChild) ? 0 : -1;
    }
    if (now && now !== before) reveal(now, scroller, head.offsetHeight);
  }

  function draw() {
    const names = first.columns.slice(0, MOST_COLUMNS);
    const heading = (text, isNumber) => h("th", { scope: "col", class: isNumber && "number" }, text);
    fill(head, h("tr", {}, heading("#", true), heading("Cluster"), heading("Confidence", true),
      names.map((name, index) => heading(name, isNumeric[index]))));
    fill(body, extra && line(extra), items.map(line));
    drawStatus();
    markSelected();
  }

  function drawStatus() {
    const cluster = state.cut.clusters.get(listed.cluster);
    fill(filter, cluster && h("button", { class: "chip", title: `Show all ${state.unit}s`, "aria-label": `Leave ${cluster.name}: show all ${state.unit}s`, onclick: leaveCluster },
      swatch(cluster.colour), h("span", {}, cluster.name), "×"));
    const notes = [
      `${count(total, state.unit)}${listed.q ? " found" : ""}`,
      cluster?.label >= 0 && (listed.q ? "in this cluster" : state.kind === "graph" ? "best connected first" : "most typical first"),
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

  function line({ row, label, confidence, cells }) {
    const { name, colour } = state.cut.clusters.get(label);
    return h("tr", { "data-row": row, tabindex: -1 },
      h("th", { scope: "row", class: "number" }, whole(row + 1)),
      h("td", { class: "cluster", title: name }, swatch(colour), name),
      h("td", { class: "number" }, percent(confidence)),
      cells.slice(0, MOST_COLUMNS).map((value, index) => cell(String(value ?? ""), isNumeric[index], listed.q)));
  }

  function onType() {
    clearTimeout(timer);
    timer = setTimeout(() => attempt(load), TYPING_MILLISECONDS);
  }

  function onclick(event) {
    const target = event.target.closest("tr");
    if (target) state.select({ row: Number(target.dataset.row) });
  }

  function onkeydown(event) {
    const { target, key } = event;
    const next = { ArrowDown: target.nextSibling, ArrowUp: target.previousSibling, Enter: target, " ": target }[key];
    if (next === undefined) return;
    event.preventDefault();
    next?.focus({ preventScroll: true });
    next?.click();
  }

  const isNumeric = first.columns.slice(0, MOST_COLUMNS)
    .map((_, index) => first.items.every(({ cells }) => !cells[index] || NUMBER.test(cells[index])));
  const nearEnd = new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && attempt(loadMore), { root: scroller });
  nearEnd.observe(more);
  state.signal.addEventListener("abort", () => nearEnd.disconnect());
  state.on(["cut"], () => attempt(load));
  state.on(["selection"], () => attempt(followSelection));
  state.on(["names"], () => scroller.ariaBusy === "true" || draw());
  draw();
  return h("section", { class: "panel rows", "aria-label": title }, h("div", { class: "toolbar" }, search, filter, status), slot, scroller);
}

/** A long text is cut so that what was searched for stays in it. */
function cell(full, isNumeric, query) {
  const at = query ? full.toLowerCase().indexOf(query.toLowerCase()) : -1;
  const kind = isNumeric ? "number" : full.length > LONG_CELL && "prose";
  if (at < 0) return h("td", { class: kind }, h("div", {}, shorten(full, LONGEST_CELL)));
  const from = at > 2 * LONG_CELL ? at - LONG_CELL : 0, end = at + query.length;
  return h("td", { class: kind },
    h("div", {}, from > 0 && "…", full.slice(from, at), h("mark", {}, full.slice(at, end)), shorten(full.slice(end), LONGEST_CELL)));
}
