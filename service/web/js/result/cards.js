// The list of clusters: a card for each, or a line if they are many, under their parents if there is a tree.

import { fill, h, keepingFocus, reveal, searchBox } from "../dom.js";
import { count, percent } from "../format.js";
import { makeCard } from "./card.js";
import { OUTLIER, trueClusters } from "./cut.js";
import { MOST_FULL_CARDS } from "./state.js";

export function cardList(state, editor) {
  const notices = h("div", { class: "slot notices" });
  const search = searchBox("Find a cluster", mark);
  const [head, list] = [h("div", { class: "cards-head" }, search, notices), h("div", { class: "cards-list" })];
  const element = h("section", { class: "cards", "aria-label": "Clusters", onkeydown }, head, list);
  /** By label. */
  const [cards, headings] = [new Map(), new Map()];
  /** The clusters that are ticked to be merged, in the order of ticking, or null. */
  let merging = null;

  const actions = {
    choose(cluster) {
      if (!merging) return state.toggleCluster(cluster.label);
      if (cluster.label !== OUTLIER && !merging.delete(cluster)) merging.add(cluster);
      mark();
    },
    beginMerge(cluster) {
      merging = new Set([cluster]);
      mark();
      cards.get(cluster.label).focus();
    },
    async split(cluster, into) {
      await editor.split(cluster, into);
      focusCard(cluster);
    },
  };

  /** An edit replaces the cards, and with them the button that had the focus. */
  function focusCard(cluster) {
    if (document.activeElement === document.body) cards.get(state.current(cluster).label).focus();
  }

  async function merge(clusters) {
    merging = null;
    mark();
    await editor.merge(clusters);
    focusCard(clusters[0]);
  }

  function cancelMerge() {
    const [first] = merging;
    merging = null;
    mark();
    if (first) cards.get(first.label).focus();
  }

  function onkeydown(event) {
    if (event.key !== "Escape" || !merging) return;
    event.stopPropagation();
    cancelMerge();
  }

  function draw() {
    const { cut: { clusters, n }, tree } = state;
    // A name that is being typed is saved when its field loses the focus.
    list.querySelector("input:focus")?.blur();
    const isCompact = Boolean(tree) || n > MOST_FULL_CARDS;
    search.hidden = n <= MOST_FULL_CARDS;
    merging &&= new Set([...merging].map((cluster) => state.current(cluster)));
    cards.clear();
    headings.clear();
    for (const cluster of clusters.values()) cards.set(cluster.label, makeCard(cluster, state, { isCompact, actions }));
    const cardsOf = (labels) => labels.filter((label) => cards.has(label)).map((label) => cards.get(label).element);
    element.classList.toggle("compact", isCompact);
    keepingFocus(list, () => fill(list, tree ? [tree.map((parent) => branch(parent, cardsOf(parent.children))), cardsOf([OUTLIER])] : cardsOf([...cards.keys()])));
    mark();
    revealCurrent();
  }

  function branch({ label, name, size }, children) {
    headings.set(label, h("h3", {}, name));
    return h("section", { class: "parent" },
      h("header", {}, headings.get(label), h("small", {}, `${count(size, state.unit)} · ${percent(size / state.cut.result.labels.length)}`)), children);
  }

  const currentLabel = () => (state.row === null ? state.cluster : state.clusterOf(state.row).label);

  function mark() {
    const wanted = search.hidden ? "" : search.value.trim().toLowerCase();
    for (const [label, card] of cards) {
      const cluster = state.cut.clusters.get(label), isCurrent = label === currentLabel();
      card.mark({ isCurrent, isSelected: label === state.cluster, merging });
      card.element.hidden = !(isCurrent || merging?.has(cluster) || cluster.name.toLowerCase().includes(wanted));
    }
    keepingFocus(notices, () => fill(notices, merging ? mergeBar() : [!state.isOld && sameNames(), absentNames(state)]));
  }

  function revealCurrent() {
    if (currentLabel() !== null && !merging) reveal(cards.get(currentLabel()).element, element, head.offsetHeight);
  }

  function mergeBar() {
    const clusters = [...merging], kept = clusters.find(({ isNamed }) => isNamed);
    return h("div", { class: "notice row apart" },
      h("span", { role: "status" }, clusters.length < 2 ? "Choose the clusters to merge." : kept ? `They become “${kept.name}”.` : "They get a new name."),
      h("span", { class: "row" },
        h("button", { class: "primary", "data-key": "merge", disabled: clusters.length < 2, onclick: () => merge(clusters) },
          clusters.length < 2 ? "Merge" : `Merge ${count(clusters.length, "cluster")}`),
        h("button", { "data-key": "cancel", onclick: cancelMerge }, "Cancel")));
  }

  function sameNames() {
    return [...Map.groupBy(trueClusters(state.cut), ({ name }) => name.toLowerCase()).values()].filter((same) => same.length > 1).map((same) =>
      h("div", { class: "notice row apart" },
        h("span", { role: "status" }, `${count(same.length, "cluster")} are called “${same[0].name}”.`),
        h("button", { class: "primary", "data-key": `same ${same[0].label}`, onclick: () => merge(same) }, "Merge them")));
  }

  state.on(["cut", "grouping"], draw);
  state.on(["selection"], () => {
    mark();
    revealCurrent();
  });
  state.on(["names"], () => {
    for (const card of cards.values()) card.showName();
    for (const { label, name } of state.tree ?? []) headings.get(label)?.replaceChildren(name);
    mark();
  });
  draw();
  // The list gets its size once it is in the page, and shrinks for the selection or a question.
  const observer = new ResizeObserver(revealCurrent);
  observer.observe(element);
  state.signal.addEventListener("abort", () => observer.disconnect());
  return element;
}

/** A name belongs to a set of rows, so it does not follow a cluster that is split or merged. */
function absentNames({ levels, cut }) {
  const present = new Set(trueClusters(cut).map(({ name }) => name));
  const absent = new Map(levels?.typed_names.filter(({ name }) => !present.has(name)).map(({ name, n_clusters: n }) => [name, n]));
  const lines = [...absent].map(([name, n]) => h("li", {}, `“${name}” is split or merged here. It keeps its name at ${count(n, "cluster")}.`));
  const list = h("ul", {}, lines);
  return lines.length > 0 && h("div", { class: "notice" },
    lines.length > 2 ? h("details", {}, h("summary", {}, `${lines.length} of your names are of other numbers of clusters`), list) : list);
}
